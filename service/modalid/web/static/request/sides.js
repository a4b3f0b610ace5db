// @ts-check
// From files to an answer: a measurement is identified, and a saved answer is read back.
import { Problem, convert, identify, parsed } from "modalid/request/api.js";
import { nameOf, openingOf } from "modalid/request/files.js";

/** @import { Answer, Options } from "modalid/common/types.js" */
/** @import { Progress, Request, Side } from "modalid/state/store.js" */

export const ALL_PLOTS = { include: "curves,stabilization,mac,events,backbone" };
const SIGNS_OF_AN_ANSWER = /natural_frequency_hz|"modes"\s*:|^<!doctype html>|No modes were found/;
const NO_MEASUREMENT_IN_IT = ["no_measurement", "no_usable_function", "unknown_option"];

/**
 * @param {Request} request
 * @param {Options} extras Options that only choose plot data.
 * @param {Progress} progress
 * @returns {Promise<Side>}
 */
export async function readSide(request, extras, progress) {
  const [file, ...others] = request.files;
  const isLikelySaved = !others.length && (await looksSaved(file));
  const saved = isLikelySaved && (await savedSide(file, progress));
  if (saved) return saved;
  try {
    return await identified(request, extras, progress);
  } catch (problem) {
    // Dataset 55 may come after a long geometry, where the opening does not show it.
    const late = !others.length && !isLikelySaved && holdsNoMeasurement(problem) && (await savedSide(file, progress));
    if (late) return late;
    throw problem;
  }
}

/**
 * @param {Request} request
 * @param {Options} extras
 * @param {Progress} progress
 * @returns {Promise<Side>}
 */
export async function identified(request, extras, progress) {
  const options = { ...request.options, ...extras, output: "json" };
  return { name: nameOf(request.files), request, answer: await parsed(identify({ ...request, options }, progress)) };
}

/** @param {File} file */
export async function looksSaved(file) {
  return SIGNS_OF_AN_ANSWER.test(await openingOf(file));
}

/** @param {unknown} problem */
export function holdsNoMeasurement(problem) {
  return problem instanceof Problem && NO_MEASUREMENT_IN_IT.includes(problem.code);
}

/**
 * As much as comparing and tracking read, which is a small part of an answer with plot data.
 * @param {Answer} answer
 */
export function essentials({ modes, rejected, input, quality }) {
  const keys = ["natural_frequency_hz", "natural_frequency_std_hz", "damping_ratio", "damping_ratio_std", "confidence"];
  const lean = (/** @type {object} */ mode) =>
    Object.fromEntries(Object.entries(mode).filter(([key]) => key === "shape" || keys.includes(key)));
  return { modes: modes.map(lean), rejected: rejected?.map(lean), input, quality };
}

/**
 * @param {File} file
 * @param {Progress} progress
 * @returns {Promise<Side | undefined>}
 */
async function savedSide(file, progress) {
  try {
    return { name: file.name, answer: await parsed(convert({ files: [file], options: {} }, progress)) };
  } catch (problem) {
    if (!(problem instanceof Problem && problem.code === "not_an_answer")) throw problem;
  }
}
