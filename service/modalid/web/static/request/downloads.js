// The buttons that save an answer as a file.
import { button, element } from "modalid/common/dom.js";

const OUTPUTS = { json: "JSON", csv: "CSV", uff: "UFF", html: "Report" };
const KEEP_MS = 60_000; // the browser gives no sign of having finished with a blob

/** `download` is called with the `output` option's value. */
export function downloadButtons(download, outputs = Object.keys(OUTPUTS)) {
  const buttons = outputs.map((output) => button(OUTPUTS[output], () => download(output)));
  const attributes = { class: "controls downloads", role: "group", "aria-label": "Download" };
  return element("div", attributes, element("span", { class: "note" }, "Download"), buttons);
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
