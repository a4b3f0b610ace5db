// @ts-check
// Saves what is on screen. The service writes each form from the answer, so nothing is fitted again.
import { answerFile, convert, track } from "modalid/request/api.js";
import { save } from "modalid/request/downloads.js";
import { aside } from "modalid/state/work.js";

/** @import { Selection } from "modalid/common/selection.js" */
/** @import { Answer } from "modalid/common/types.js" */
/** @import { Side, Tracked } from "modalid/state/store.js" */

const LABEL = "Preparing the file";
const PLOT_DATA = ["curves", "stabilization", "mac", "by_event", "backbone"];

/**
 * @param {Side} side
 * @param {Selection} selection
 * @param {string} output
 */
export async function saveAnswer(side, selection, output) {
  const { name, answer, request } = side;
  // Only a report draws the plot data that the page asked for.
  const content = output === "html" ? withChannelsSeen(answer, selection) : request ? withoutPlots(answer) : answer;
  const files = [answerFile(content, name)];
  const about = { label: LABEL, name, retry: () => saveAnswer(side, selection, output) };
  const blob = await aside(about, (progress) => convert({ files, options: { output } }, progress));
  const stem = (request?.files[0].name ?? name).replace(/(-modes)?\.[^.]*$/, "");
  if (blob) save(blob, `${stem}-modes.${output}`);
}

/**
 * @param {Tracked} tracked
 * @param {string} output
 */
export async function saveTracking(tracked, output) {
  const name = `tracking.${output}`;
  const about = { label: LABEL, name, retry: () => saveTracking(tracked, output) };
  const blob = await aside(about, (progress) => track({ ...tracked.request, output }, progress));
  if (blob) save(blob, name);
}

/** @param {Answer} answer */
function withoutPlots(answer) {
  const lean = (/** @type {object} */ part) =>
    Object.fromEntries(Object.entries(part).filter(([key]) => !PLOT_DATA.includes(key)));
  return { ...lean(answer), modes: answer.modes.map(lean) };
}

/**
 * With many channels a report draws only some, and the one on screen has to be among them.
 * @param {Answer} answer
 * @param {Selection} selection
 */
function withChannelsSeen(answer, selection) {
  if (!selection.isPartial) return answer;
  const channels = selection.companions.toSorted((a, b) => a - b).map((channel) => selection.loaded.get(channel));
  return { ...answer, curves: { ...answer.curves, channels } };
}
