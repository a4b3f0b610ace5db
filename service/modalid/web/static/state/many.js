// @ts-check
// The steps that take many files one by one: tracking them as records, and merging them as set-ups.
import { Problem, merge, parsed, track } from "modalid/request/api.js";
import { nameOf, pathOf } from "modalid/request/files.js";
import { readEach, sortedOut } from "modalid/request/records.js";
import { essentials } from "modalid/request/sides.js";
import { viewOf } from "modalid/state/opening.js";
import { state } from "modalid/state/store.js";
import { take } from "modalid/state/work.js";

/** @import { Options } from "modalid/common/types.js" */
/** @import { Reading } from "modalid/request/records.js" */
/** @import { Baseline, Progress, View } from "modalid/state/store.js" */

/**
 * @param {File[]} files
 * @param {Baseline} baseline
 * @param {Options} options
 */
export function trackFiles(files, baseline, options) {
  start(files, options, async (chosen, progress) => {
    const { records, conditions } = await sortedOut(files);
    const readings = await readEach(records, chosen, progress);
    const inBaseline = records.map((file, at) =>
      "count" in baseline ? at < baseline.count : folderOf(file) === baseline.folder,
    );
    const part = (/** @type {boolean} */ wanted) => readings.filter((_, at) => inBaseline[at] === wanted).map(asRecord);
    const request = { baseline: part(true), records: part(false), conditions };
    progress.say("Tracking");
    const result = await parsed(track({ ...request, include: ["curves"] }, progress));
    const unused = readings.flatMap(({ name, problem }) =>
      problem ? { code: problem.code, message: `${name}: ${problem.message}` } : [],
    );
    const remake = (/** @type {Options} */ others) => trackFiles(files, baseline, others);
    return {
      name: nameOf(files),
      options: chosen,
      remake,
      many: files,
      tracked: { baseline, request, result, unused },
    };
  });
}

/**
 * @param {File[]} files
 * @param {Options} options
 */
export function mergeFiles(files, options) {
  start(files, options, async (chosen, progress) => {
    const readings = await readEach((await sortedOut(files)).records, chosen, progress);
    const setups = readings.map(({ name, answer, problem }) => {
      if (problem) throw new Problem({ ...problem, detail: `${name}: ${problem.message}` });
      return { name, ...answer };
    });
    progress.say("Merging");
    const first = { name: "merged", answer: await parsed(merge({ setups }, progress)) };
    const remake = (/** @type {Options} */ others) => mergeFiles(files, others);
    return { ...viewOf(first), name: `Merged from ${nameOf(files)}`, options: chosen, remake, many: files };
  });
}

/** @param {File} file */
export function folderOf(file) {
  return pathOf(file).replace(/\/?[^/]*$/, "");
}

/**
 * @param {File[]} files
 * @param {Options} options
 * @param {(options: Options, progress: Progress) => Promise<View>} run
 */
function start(files, options, run) {
  const { view, isAtTheStart } = state;
  const areOnScreen = !isAtTheStart && view?.many === files && !view.comparison;
  take({ kind: areOnScreen ? "refit" : "open", name: nameOf(files), options, many: files, run });
}

/** @param {Reading} reading */
function asRecord({ name, answer, problem }) {
  if (!answer)
    return { name, modes: [], quality: { verdict: "retest", reasons: [problem?.code || "unreadable_file"] } };
  return { name: answer.name ?? name, conditions: answer.conditions, ...essentials(answer) };
}
