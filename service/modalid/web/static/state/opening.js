// @ts-check
// The steps that give the page its answer: opening files, fitting them again, and placing them on a geometry.
import { Selection } from "modalid/common/selection.js";
import { Problem, answerFile, convert, get, parsed } from "modalid/request/api.js";
import { held, nameOf } from "modalid/request/files.js";
import { withoutBlanks } from "modalid/request/option-fields.js";
import { refuseRecords } from "modalid/request/records.js";
import { ALL_PLOTS, identified, readSide } from "modalid/request/sides.js";
import { comparedAgain } from "modalid/state/comparing.js";
import { state, viewInFront } from "modalid/state/store.js";
import { aside, doneWith, take } from "modalid/state/work.js";

/** @import { Options } from "modalid/common/types.js" */
/** @import { Progress, Side, View } from "modalid/state/store.js" */

/**
 * Options start afresh: the last file's sample rate would give this one wrong frequencies, with no error.
 * @param {File[]} files
 * @param {Options} options
 */
export function open(files, options = {}) {
  const many = files.length > 1 ? files : undefined;
  const run = (/** @type {Options} */ chosen, /** @type {Progress} */ progress) => opened(files, chosen, progress);
  take({ kind: "open", name: nameOf(files), options, many, run });
}

/** @param {string} name */
export function openExample(name) {
  const file = async () => new File([await (await get(`assets/${name}`)).blob()], name);
  take({
    kind: "open",
    name,
    options: {},
    run: async (options, progress) => opened([await file()], options, progress),
  });
}

/**
 * Builds on a refit that is still running, so that two quick clicks both count.
 * @param {(options: Options) => Record<string, string | number>} changes
 * @param {number} [selectedHz] Where the mode to select will be.
 */
export async function refitWith(changes, selectedHz) {
  await doneWith("add", "compare");
  const { step, problem, view } = state;
  const options = (step?.kind === "refit" && !problem ? step.options : view?.options) ?? {};
  refit(withoutBlanks({ ...options, ...changes(options) }), selectedHz);
}

/**
 * It takes the place of any other.
 * @param {File[]} files
 */
export async function addGeometry(files) {
  await doneWith("refit", "compare");
  const view = viewInFront(state);
  if (view)
    take({ kind: "add", name: nameOf(files), options: {}, run: (_, progress) => placed(view, files, progress) });
}

/**
 * @param {View} view
 * @param {File[]} files
 * @param {Progress} progress
 * @returns {Promise<View>}
 */
export async function placed(view, files, progress) {
  const { name, answer, request } = firstOf(view);
  const geometry = await held(files);
  progress.say("Placing the channels");
  const first = request
    ? await identified({ ...request, geometry }, ALL_PLOTS, progress)
    : { name, answer: await parsed(convert({ files: [answerFile(answer, name)], options: {}, geometry }, progress)) };
  if (first.answer.geometry) return { ...view, first, selection: selectionIn(first, view) };
  const detail = "That is no geometry. Choose a Universal File, or a table of node, x, y, z.";
  throw new Problem({ status: 422, code: "geometry_invalid", detail });
}

/**
 * @param {Side} first
 * @returns {View}
 */
export function viewOf(first) {
  const { name, request } = first;
  return { name, first, selection: selectionIn(first), options: request?.options, remake: request && refit };
}

/**
 * @param {File[]} files
 * @param {Options} options
 * @param {Progress} progress
 */
async function opened(files, options, progress) {
  await refuseRecords(files);
  const request = { files: await held(files), options };
  progress.say("Identifying");
  return { ...viewOf(await readSide(request, ALL_PLOTS, progress)), many: files.length > 1 ? files : undefined };
}

/**
 * @param {Options} options
 * @param {number} [selectedHz]
 */
async function refit(options, selectedHz) {
  await doneWith("add", "compare");
  const view = viewInFront(state);
  const request = view?.first?.request;
  if (!view || !request) return;
  const run = async (/** @type {Options} */ chosen, /** @type {Progress} */ progress) => {
    progress.say("Identifying");
    const first = await identified({ ...request, options: chosen }, ALL_PLOTS, progress);
    const comparison = view.comparison && (await comparedAgain(first, view.comparison, progress));
    return { ...view, first, options: chosen, selection: selectionIn(first, view, selectedHz), comparison };
  };
  take({ kind: "refit", name: view.name, options, run });
}

/**
 * @param {Side} side
 * @param {View} [before] Of the same measurement, whose channel, mode and zoom carry over.
 * @param {number} [hz]
 */
function selectionIn(side, before, hz) {
  const load = (/** @type {number} */ channel) => curvesAround(channel, side, selection);
  /** @type {Selection} */
  const selection = new Selection(side.answer, side.request && load, {
    channel: before?.selection?.curves?.channel,
    hz: hz ?? before?.first?.answer.modes[before.selection?.mode ?? 0]?.natural_frequency_hz,
    memory: before?.selection?.memory,
  });
  return selection;
}

/**
 * Fetches the channel with its neighbours, as many as an answer holds, so that stepping through them is quick.
 * @param {number} channel
 * @param {Side} side
 * @param {Selection} selection
 */
async function curvesAround(channel, { name, request, answer: { curves } }, selection) {
  if (!request || !curves) return [];
  const size = curves.channels.length;
  const first = Math.min(channel - (channel % size), curves.channel_count - size);
  const extras = { include: "curves", curve_channels: curves.channels.map((_, index) => first + index).join() };
  const about = { label: "Fetching channels", name, retry: () => selection.selectChannel(channel) };
  return (await aside(about, (progress) => identified(request, extras, progress)))?.answer.curves?.channels ?? [];
}

/** @param {View} view */
function firstOf({ first }) {
  if (!first) throw new Problem({ status: 422, detail: "Open a measurement first." });
  return first;
}
