// @ts-check
// Files that join the answer on screen: a measurement or a saved answer to compare with, or else a geometry.
import { Problem } from "modalid/request/api.js";
import { held, nameOf } from "modalid/request/files.js";
import { refuseRecords } from "modalid/request/records.js";
import { holdsNoMeasurement, readSide } from "modalid/request/sides.js";
import { SECOND_PLOTS, alongside, compared } from "modalid/state/comparing.js";
import { open, placed } from "modalid/state/opening.js";
import { state, viewInFront } from "modalid/state/store.js";
import { doneWith, take } from "modalid/state/work.js";

/** @import { Options } from "modalid/common/types.js" */
/** @import { Progress } from "modalid/state/store.js" */

/**
 * With no answer on screen, they are opened.
 * @param {File[]} files
 */
export async function add(files) {
  await doneWith("refit", "compare");
  const view = viewInFront(state);
  const first = view?.first;
  if (!view || !first) return open(files);
  const many = files.length > 1 ? files : undefined;
  const run = async (/** @type {Options} */ options, /** @type {Progress} */ progress) => {
    await refuseRecords(files);
    const request = { files: await held(files), options };
    progress.say("Identifying the second file");
    let second;
    try {
      second = await readSide(request, SECOND_PLOTS, progress);
    } catch (problem) {
      if (!holdsNoMeasurement(problem)) throw problem;
      return placed(view, files, progress).catch((other) => Promise.reject(isNoGeometry(other) ? problem : other));
    }
    // What was saved earlier is the baseline. Tolerances last for as long as the first side is compared with others.
    const terms = {
      second,
      isSwapped: Boolean(first.request && !second.request),
      percent: view.comparison?.percent ?? {},
    };
    return { ...view, many, comparison: await compared(first, terms, progress) };
  };
  take({ kind: "add", name: nameOf(files), options: alongside({}, first), many, run });
}

/** @param {unknown} problem */
function isNoGeometry(problem) {
  return problem instanceof Problem && problem.code === "geometry_invalid" && problem.message.includes("no geometry");
}
