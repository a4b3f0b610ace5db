// @ts-check
// The ticks of an axis of channels. They bear the channels' names, since numbers from 0 would belie names from 1.
import { asText } from "modalid/charts/chart.js";
import { withoutUnit } from "modalid/common/wording.js";

const LABEL_PIXELS = 34;
const LETTER_PIXELS = 8;
const LABEL_LETTERS = 14;

/**
 * @param {string[]} names
 * @param {number} width Of the plot, in pixels.
 */
export function channelTicks(names, width) {
  const bareNames = names.map(withoutUnit);
  const shortNames = new Set(bareNames).size === names.length ? bareNames : names; // brackets may be all that differs
  const stride = Math.ceil((names.length * LABEL_PIXELS) / width);
  const tickvals = [...names.keys()].filter((index) => index % stride === 0);
  const labels = tickvals.map((index) => shortened(shortNames[index]));
  const fit = labels.every((label) => (label.length + 1) * LETTER_PIXELS * labels.length < width);
  return { tickvals, ticktext: labels.map(asText), tickangle: fit ? 0 : -60, ticklabeloverflow: "allow" };
}

/** @param {string} name */
function shortened(name) {
  const letters = [...name];
  const half = LABEL_LETTERS / 2;
  return letters.length > LABEL_LETTERS ? [...letters.slice(0, half - 1), "…", ...letters.slice(-half)].join("") : name;
}
