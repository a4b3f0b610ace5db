// Shows the command that gives the answer on screen.
import { IDENTIFY_URL, hasApiKey } from "modalid/request/api.js";
import { curlCommand } from "modalid/request/curl.js";
import { button, card, element, note, withCode } from "modalid/common/dom.js";

export function curlCard(request) {
  const command = element("pre", {}, curlCommand(IDENTIFY_URL, request, hasApiKey()));
  const outcome = element("span", { class: "note", role: "status" });
  const copy = async () => {
    getSelection().selectAllChildren(command);
    try {
      await navigator.clipboard.writeText(command.textContent);
      outcome.textContent = "Copied";
    } catch {
      // Browsers offer no clipboard to a page on plain HTTP, which is how many intranets serve this one.
      outcome.textContent = "Selected: press Ctrl+C or ⌘C";
    }
  };
  return card(
    { title: "The same answer from a terminal", controls: [outcome, button("Copy", copy)] },
    command,
    note(
      "Run it in the folder that holds the measurement.",
      hasApiKey() && withCode(" Put your API key in the variable `MODALID_API_KEY` first."),
    ),
  );
}
