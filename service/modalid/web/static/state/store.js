// @ts-check
// The page's one state. Nothing else holds files, options, answers or running work, and all on screen is drawn from it.

/** @import { Answer, Options, Tracking, Warning } from "modalid/common/types.js" */
/** @import { Selection } from "modalid/common/selection.js" */
/** @import { Problem } from "modalid/request/api.js" */

/**
 * @typedef {{files: File[], options: Options, geometry?: File[]}} Request
 * @typedef {{name: string, answer: Answer, request?: Request}} Side  A saved or merged answer has no request.
 * @typedef {{second: Side, isSwapped: boolean, percent: Options}} Terms  What is compared with the first side, and how.
 * @typedef {Terms & {result: {warnings: Warning[]}}} Comparison
 * @typedef {{folder: string} | {count: number}} Baseline
 * @typedef {{baseline: Baseline, request: object, result: Tracking, unused: Warning[]}} Tracked
 *
 * @typedef {object} View  Results that belong together. A view is replaced whole or not at all.
 * @property {string} name
 * @property {Options} [options] Those that it was made with, if any apply.
 * @property {(options: Options) => void} [remake]
 * @property {File[]} [many] Files that may be records or set-ups.
 * @property {Side} [first]
 * @property {Selection} [selection]
 * @property {Comparison} [comparison]
 * @property {Tracked} [tracked]
 *
 * @typedef {{signal: AbortSignal, onUpload: (share: number) => void, say: (label: string) => void}} Progress
 *
 * @typedef {object} Step  Work that leads to the next view. Until it succeeds, the present one is kept.
 * @property {"open" | "refit" | "add" | "compare"} kind New files; new options; a further file; new terms.
 * @property {string} name Of the files that it concerns.
 * @property {Options} options
 * @property {File[]} [many]
 * @property {(options: Options, progress: Progress) => Promise<View>} run
 *
 * @typedef {{label: string, uploaded: number, began: number, controller: AbortController}} Task
 * @typedef {{problem: Problem, name: string, retry: () => void}} Mishap  Of work that leaves the view as it is.
 *
 * @typedef {object} State
 * @property {View | null} view
 * @property {Step | null} step It is running, or has failed.
 * @property {Problem | null} problem Of the step.
 * @property {Mishap | null} mishap
 * @property {Task[]} tasks
 * @property {boolean} isAtTheStart The examples are shown, and any view waits behind them.
 */

/** @type {Readonly<State>} */
export let state = { view: null, step: null, problem: null, mishap: null, tasks: [], isAtTheStart: true };

/** @type {((now: State) => void)[]} */
const painters = [];

/** @param {Partial<State>} changes */
export function update(changes) {
  state = { ...state, ...changes };
  for (const paint of painters) paint(state);
}

/**
 * Calls `draw` now, and whenever one of the parts of the state that `pick` returns is another.
 * @template {unknown[]} Parts
 * @param {(now: State) => [...Parts]} pick
 * @param {(...parts: Parts) => void} draw
 */
export function drawFrom(pick, draw) {
  /** @type {Parts | undefined} */
  let drawn;
  const paint = (/** @type {State} */ now) => {
    const parts = pick(now);
    if (drawn?.every((part, index) => part === parts[index])) return;
    drawn = parts;
    draw(...parts);
  };
  painters.push(paint);
  paint(state);
}

/**
 * The view, unless the start or other files stand in front of it.
 * @param {State} now
 */
export function viewInFront({ view, step, isAtTheStart }) {
  return isAtTheStart || step?.kind === "open" ? null : view;
}

/**
 * The step whose files and options the bar shows, in place of the view's.
 * @param {State} now
 */
export function stepInTheBar({ step }) {
  return step?.kind === "open" || step?.kind === "refit" ? step : null;
}
