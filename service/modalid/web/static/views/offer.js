// @ts-check
// Draws the offer to track or to merge many files.
import { button, byId, element, fill, note } from "modalid/common/dom.js";
import { counted } from "modalid/common/wording.js";
import { formValues, withoutBlanks } from "modalid/request/option-fields.js";
import { folderOf, mergeFiles, trackFiles } from "modalid/state/many.js";
import { drawFrom, state, viewInFront } from "modalid/state/store.js";

/** @import { Baseline } from "modalid/state/store.js" */

const FEWEST_TO_TRACK = 3; // two show a scatter, and the third is judged
const BASELINE_SHARE = 2 / 3;
const FITTED_TOGETHER = "files_fitted_together";
const OF_ONE_FIT = ["keep_hz", "drop_hz"];

export function drawOffer() {
  drawFrom(
    (now) => {
      const view = viewInFront(now);
      const many = now.step?.many ?? view?.many;
      // Two files are mostly a measurement and its geometry, or two hits.
      const isOneTest =
        !now.problem &&
        view?.first?.request &&
        !view.first.answer.warnings?.some(({ code }) => code === FITTED_TOGETHER);
      const files = many && (many.length >= FEWEST_TO_TRACK || !isOneTest) ? many : undefined;
      return [files, view?.many === files ? view?.tracked?.baseline : undefined];
    },
    (files, baseline) => {
      const section = byId("many");
      const hadFocus = section.contains(document.activeElement);
      fill(section, files && offer(files, baseline));
      if (hadFocus) section.querySelector("button")?.focus();
    },
  );
}

/**
 * @param {File[]} files
 * @param {Baseline} [chosen]
 */
function offer(files, chosen) {
  const { field, baseline } = baselineField(files, chosen);
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    trackFiles(files, baseline(), optionsFor(files));
  };
  const tracking = [field, element("button", { class: "primary" }, "Track")];
  return element(
    "form",
    { class: "card offer", "aria-label": "Many files", onsubmit },
    note(
      element("strong", {}, `${counted(files.length, "file")}. `),
      "Records of parts, or of one structure over time, can be tracked. Set-ups that share some sensors can be merged.",
    ),
    element(
      "div",
      { class: "controls" },
      ...(files.length < FEWEST_TO_TRACK ? [] : tracking),
      button("Merge", () => mergeFiles(files, optionsFor(files))),
    ),
  );
}

/**
 * As they stand in the bar, unless that belongs to a first file which these were dropped on.
 * @param {File[]} files
 */
function optionsFor(files) {
  const { step, view } = state;
  const asSecond = step?.many === files ? step.kind === "add" && step : view?.comparison?.second.request;
  const options = asSecond ? asSecond.options : withoutBlanks(formValues(byId("request")));
  return Object.fromEntries(Object.entries(options).filter(([name]) => !OF_ONE_FIT.includes(name)));
}

/**
 * The baseline is a folder if there are several, and else the first files by name.
 * @param {File[]} files
 * @param {Baseline} [chosen]
 * @returns {{field: HTMLElement, baseline: () => Baseline}}
 */
function baselineField(files, chosen) {
  /** @type {Map<string, number>} */
  const sizes = new Map();
  for (const folder of files.map(folderOf)) sizes.set(folder, (sizes.get(folder) ?? 0) + 1);
  // A table of conditions may lie alone in the folder above the records.
  const folders = [...sizes].filter(
    ([name, size]) => size > 1 || ![...sizes.keys()].some((other) => other.startsWith(`${name}/`)),
  );
  if (folders.length > 1) {
    const choices = folders
      .sort(([, a], [, b]) => b - a)
      .map(([value, size]) => element("option", { value }, `${value || "(no folder)"}, ${counted(size, "file")}`));
    const select = element("select", { "aria-label": "Baseline" }, choices);
    if (chosen && "folder" in chosen) select.value = chosen.folder;
    return { field: element("label", {}, "Baseline", select), baseline: () => ({ folder: select.value }) };
  }
  const value = chosen && "count" in chosen ? chosen.count : Math.round(BASELINE_SHARE * files.length);
  const input = element("input", { type: "number", min: 2, max: files.length, required: true, value });
  return {
    field: element("label", {}, "Baseline: the first", input, "by name"),
    baseline: () => ({ count: input.valueAsNumber }),
  };
}
