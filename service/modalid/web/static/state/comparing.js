// @ts-check
// Compares the answer on screen with a second one, which is always fitted for the same modes as the first.
import { compare } from "modalid/request/api.js";
import { essentials, identified } from "modalid/request/sides.js";
import { state, update } from "modalid/state/store.js";
import { abandon, take } from "modalid/state/work.js";

/** @import { Options } from "modalid/common/types.js" */
/** @import { Comparison, Progress, Side, Terms } from "modalid/state/store.js" */

export const SECOND_PLOTS = { include: "curves" };
// These say which modes are wanted. The rest belong to one recording, and a dropped mode is no change anyway.
const FOR_BOTH_SIDES = /^(method|order|frequency_m.._hz|damping_m..|mode_count|near_hz|keep_hz)$/;

/**
 * The second side's own options, and those of the first that hold for both.
 * @param {Options} own
 * @param {Side} first
 * @returns {Options}
 */
export function alongside(own, { request }) {
  if (!request) return own;
  const shared = Object.entries(request.options).filter(([name]) => FOR_BOTH_SIDES.test(name));
  return Object.fromEntries([...Object.entries(own).filter(([name]) => !FOR_BOTH_SIDES.test(name)), ...shared]);
}

/**
 * @param {Side} first
 * @param {Terms} terms
 * @param {Progress} progress
 * @returns {Promise<Comparison>}
 */
export async function compared(first, terms, progress) {
  const [baseline, current] = sidesOf(first, terms).map(({ answer }) => essentials(answer));
  const tolerances = Object.entries(terms.percent).map(([name, text]) => [name, Number(text) / 100]);
  progress.say("Comparing");
  return { ...terms, result: await compare({ baseline, current, ...Object.fromEntries(tolerances) }, progress) };
}

/**
 * After the first side was fitted again.
 * @param {Side} first
 * @param {Terms} terms
 * @param {Progress} progress
 */
export async function comparedAgain(first, terms, progress) {
  const { request } = terms.second;
  const options = alongside(request?.options ?? {}, first);
  if (!request || !differing(options, request.options).length) return compared(first, terms, progress);
  progress.say("Identifying the second file");
  const second = await identified({ ...request, options }, SECOND_PLOTS, progress);
  return compared(first, { ...terms, second }, progress);
}

/** @param {Partial<Terms>} changes */
export function changeTerms(changes) {
  const { view } = state;
  if (!view?.first || !view.comparison) return;
  const [first, terms] = [view.first, { ...view.comparison, ...changes }];
  const run = async (/** @type {Options} */ _, /** @type {Progress} */ progress) => ({
    ...view,
    comparison: await compared(first, terms, progress),
  });
  take({ kind: "compare", name: terms.second.name, options: {}, run });
}

export function closeComparison() {
  if (state.step?.kind === "compare") abandon();
  update({ view: state.view && { ...state.view, comparison: undefined, many: undefined } });
}

/**
 * The baseline, and then the current side.
 * @param {Side} first
 * @param {Terms} terms
 */
export function sidesOf(first, { second, isSwapped }) {
  return isSwapped ? [second, first] : [first, second];
}

/**
 * The names of the options that two fits do not have in common.
 * @param {Options} one
 * @param {Options} other
 */
export function differing(one, other) {
  return Object.keys({ ...one, ...other }).filter((name) => one[name] !== other[name]);
}
