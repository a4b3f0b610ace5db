// Takes files from the chooser, or from a drop anywhere on the page.
import { droppedFiles } from "modalid/request/files.js";

/** `actions` maps each button's `data-action`, and "drop", to a function that takes the files. */
export function onFilesChosen(actions, onProblem) {
  const chooser = document.getElementById("files");
  let action = "choose";
  document.addEventListener("click", ({ target }) => {
    const button = target.closest?.("button[data-action]");
    if (!button) return;
    action = button.dataset.action;
    chooser.click();
  });
  chooser.addEventListener("change", () => {
    const files = [...chooser.files];
    chooser.value = ""; // or choosing the same file again, after it was saved anew, would go unnoticed
    if (files.length) actions[action](files);
    action = "choose";
  });

  const highlight = (on) => document.body.classList.toggle("dragging", on);
  window.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  window.addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || highlight(false));
  window.addEventListener("drop", (event) => {
    highlight(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const isOnTheRequest = event.target.closest?.("#request");
    droppedFiles(event.dataTransfer).then(actions[isOnTheRequest ? "choose" : "drop"], onProblem);
  });
}
