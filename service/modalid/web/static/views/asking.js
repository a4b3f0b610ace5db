// @ts-check
// Draws the start, the bar of options, and any problem with the fields that settle it.
import { byId } from "modalid/common/dom.js";
import { known, withoutBlanks } from "modalid/request/option-fields.js";
import { clearProblem, showProblem } from "modalid/request/problem-form.js";
import { RequestForm } from "modalid/request/request-form.js";
import { drawFrom, state, stepInTheBar, update, viewInFront } from "modalid/state/store.js";
import { abandon, take } from "modalid/state/work.js";

/** @import { Options } from "modalid/common/types.js" */
/** @import { Step } from "modalid/state/store.js" */

/** The service's options must have been loaded. */
export function drawAsking() {
  const form = new RequestForm(known, (/** @type {Options} */ options) => submit(stepInTheBar(state), options));
  drawStart();
  drawFrom(
    (now) => {
      const subject = stepInTheBar(now) ?? viewInFront(now);
      return [subject?.name, subject?.options, viewInFront(now)?.first !== undefined];
    },
    (name, options, canCompare) => form.show({ name, options, canCompare }),
  );
  drawFrom(
    ({ step, problem, mishap }) => [problem && step, problem, mishap],
    (step, problem, mishap) => {
      if (mishap) return showProblem(mishap.problem, { ...mishap, dismiss: () => update({ mishap: null }) });
      if (!step || !problem) return clearProblem();
      const bar = stepInTheBar(state) && form;
      const retry = (/** @type {Options} */ changes) =>
        submit(step, withoutBlanks({ ...(bar?.values ?? step.options), ...changes }));
      const remark = step.kind === "refit" ? "The answer below is still the earlier one." : "";
      showProblem(problem, { known, name: step.name, options: step.options, bar, remark, retry, dismiss: abandon });
    },
  );
}

function drawStart() {
  const back = byId("back");
  back.addEventListener("click", () => update({ isAtTheStart: false }));
  byId("start").addEventListener("click", () => {
    abandon();
    update({ isAtTheStart: true, mishap: null });
  });
  drawFrom(
    ({ isAtTheStart, step, view }) => [isAtTheStart && !step, view?.name],
    (isShown, name) => {
      const hadFocus = document.activeElement === byId("start");
      byId("welcome").hidden = !isShown;
      byId("start").hidden = isShown;
      back.hidden = name === undefined;
      back.textContent = `Back to ${name}`;
      if (isShown && hadFocus) byId("welcome").querySelector("button")?.focus();
    },
  );
}

/**
 * Takes the step again with these options, or with no step, makes the view again.
 * @param {Step | null} step
 * @param {Options} options
 */
function submit(step, options) {
  if (step) take({ ...step, options });
  else state.view?.remake?.(options);
}
