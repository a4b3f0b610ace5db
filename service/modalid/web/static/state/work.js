// @ts-check
// Runs work. One step at a time leads to the next view; downloads and the like run beside it and cancel nothing.
import { Problem } from "modalid/request/api.js";
import { withPlainNumbers } from "modalid/request/numbers.js";
import { state, update } from "modalid/state/store.js";

/** @import { Progress, Step, Task } from "modalid/state/store.js" */

/** @type {{controller: AbortController, done: Promise<void>} | undefined} */
let latest;

/**
 * Takes the place of any step that is running or has failed.
 * @param {Step} typed Its options are as a person typed them.
 */
export function take(typed) {
  latest?.controller.abort();
  /** @type {Step} */
  let step;
  try {
    step = { ...typed, options: withPlainNumbers(typed.options) };
  } catch (error) {
    return update({ step: typed, problem: asProblem(error), mishap: null });
  }
  update({ step, problem: null, mishap: null });
  const controller = new AbortController();
  const done = perform("Reading", controller, (progress) => step.run(step.options, progress)).then(
    (view) => {
      if (state.step === step) update({ view, step: null, isAtTheStart: false });
    },
    (error) => {
      if (state.step !== step) return;
      update(controller.signal.aborted ? { step: null } : { problem: asProblem(error) });
    },
  );
  latest = { controller, done };
}

/** Gives up the step, which brings back the view that it would have replaced. */
export function abandon() {
  latest?.controller.abort();
  update({ step: null, problem: null });
}

/**
 * For a step that builds on the view, and so should not undo others that are under way.
 * @param {Step["kind"][]} kinds
 */
export async function doneWith(...kinds) {
  while (state.step && kinds.includes(state.step.kind) && !state.problem) await latest?.done;
}

/**
 * Resolves to nothing if the work fails or is cancelled.
 * @template Result
 * @param {{label: string, name: string, retry: () => void}} about
 * @param {(progress: Progress) => Promise<Result>} work
 */
export async function aside({ label, name, retry }, work) {
  const controller = new AbortController();
  update({ mishap: null });
  try {
    return await perform(label, controller, work);
  } catch (error) {
    if (!controller.signal.aborted) update({ mishap: { problem: asProblem(error), name, retry } });
  }
}

/**
 * @template Result
 * @param {string} label
 * @param {AbortController} controller
 * @param {(progress: Progress) => Promise<Result>} work
 */
async function perform(label, controller, work) {
  const { signal } = controller;
  const change = (/** @type {Partial<Task>} */ changes) =>
    update({ tasks: state.tasks.map((task) => (task.controller === controller ? { ...task, ...changes } : task)) });
  update({ tasks: [...state.tasks, { label, uploaded: 1, began: performance.now(), controller }] });
  /** @type {Promise<never>} Reading a file cannot be stopped, but need not be waited for. */
  const cancelled = new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  try {
    /** @type {Progress} */
    const progress = { signal, onUpload: (uploaded) => change({ uploaded }), say: (text) => change({ label: text }) };
    return await Promise.race([cancelled, work(progress)]);
  } finally {
    update({ tasks: state.tasks.filter((task) => task.controller !== controller) });
  }
}

/** @param {unknown} error */
function asProblem(error) {
  if (error instanceof Problem) return error;
  reportError(error);
  return new Problem({ code: "page_error", detail: `This is a fault of the page, so please report it: ${error}` });
}
