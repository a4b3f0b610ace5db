// @ts-check
// Draws the comparison, with its tolerances and what each side's own answer warns of.
import { qualityBanner } from "modalid/cards/findings.js";
import { button, byId, element, fill, note, withCode } from "modalid/common/dom.js";
import { comparisonCards } from "modalid/comparison/comparison-cards.js";
import { formValues, withoutBlanks } from "modalid/request/option-fields.js";
import { changeTerms, closeComparison, differing, sidesOf } from "modalid/state/comparing.js";
import { open } from "modalid/state/opening.js";
import { drawFrom, viewInFront } from "modalid/state/store.js";

/** @import { Comparison, Side } from "modalid/state/store.js" */

const TOLERANCES = { frequency_tolerance: "Frequency tolerance (%)", damping_tolerance: "Damping tolerance (%)" };

export function drawComparison() {
  const section = byId("comparison");
  drawFrom(
    // A verdict under an error would pass for that of the file that failed.
    (now) => [!viewInFront(now) || now.problem !== null, now.step?.kind],
    (isHidden, running) => {
      section.hidden = isHidden;
      section.ariaBusy = String(running !== undefined);
      section.inert = running === "refit" || running === "add";
    },
  );
  /** @type {unknown} */
  let drawnSecond;
  drawFrom(
    ({ view }) => [view?.first, view?.comparison],
    (first, comparison) => {
      const focused = section.contains(document.activeElement) && document.activeElement?.getAttribute("name");
      const second = comparison?.second.request?.files ?? comparison?.second;
      const isNew = second !== drawnSecond;
      drawnSecond = second;
      fill(section, first && comparison && cards(first, comparison));
      const target = section.querySelector(isNew ? "h2" : `[name="${focused}"]`);
      if (target instanceof HTMLElement) target.focus();
    },
  );
}

/**
 * @param {Side} first
 * @param {Comparison} comparison
 */
function cards(first, comparison) {
  const { second, result } = comparison;
  const [baseline, current] = sidesOf(first, comparison);
  const own = (second.answer.warnings ?? []).map((each) => ({
    ...each,
    message: `In ${second.name}: ${each.message}`,
  }));
  const [verdict, ...rest] = comparisonCards(
    { ...result, warnings: [...result.warnings, ...own] },
    baseline,
    current,
    controls(comparison),
  );
  const doubts = [first, second].map(
    ({ answer, name }) => answer.quality?.verdict !== "good" && qualityBanner(answer, name),
  );
  return [verdict, ...doubts, unlikeOptions(first, second), ...rest];
}

/**
 * @param {Side} first
 * @param {Side} second
 */
function unlikeOptions(first, second) {
  const names = differing(first.request?.options ?? {}, second.request?.options ?? {}).map((name) => `\`${name}\``);
  const saved = [first, second].find(({ request }) => !request);
  const cause = saved
    ? `${saved.name} is a saved answer, and was not fitted with`
    : "The two were not fitted with the same";
  return names.length > 0 && note(withCode(`${cause} ${names.join(", ")}.`));
}

/** @param {Comparison} comparison */
function controls({ second: { request }, percent, isSwapped }) {
  const fields = Object.entries(TOLERANCES).map(([name, label]) => {
    const limits = { type: "number", min: 0, max: name === "frequency_tolerance" && 99, step: "any" };
    return element("label", {}, label, element("input", { name, value: percent[name], placeholder: "0", ...limits }));
  });
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    changeTerms({ percent: withoutBlanks(formValues(event.target)) });
  };
  return element(
    "form",
    { class: "controls", "aria-label": "Comparison", onsubmit },
    fields,
    element("button", { name: "apply" }, "Apply"),
    button("Swap", () => changeTerms({ isSwapped: !isSwapped }), {
      name: "swap",
      title: "Take the other side as the baseline",
    }),
    request && button("Open the second alone", () => open(request.files, request.options)),
    button("Close", closeComparison),
  );
}
