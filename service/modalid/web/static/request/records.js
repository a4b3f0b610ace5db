// @ts-check
// Many files, each a measurement or a saved answer of its own, and any table of their conditions.
import { Problem } from "modalid/request/api.js";
import { checkSize, inOrder, openingOf, pathOf, sendable } from "modalid/request/files.js";
import { looksSaved, readSide } from "modalid/request/sides.js";

/** @import { Answer, Options } from "modalid/common/types.js" */
/** @import { Progress } from "modalid/state/store.js" */
/** @typedef {{name: string, answer?: Answer, problem?: Problem}} Reading  It has one of the two. */

const COLUMN_OF_NAMES = /(^|[,;\t])\s*"?(name|file|file ?name|record)"?\s*([,;\t]|$)/i;
const COLUMNS_OF_NODES = /[,;\t]\s*"?x\b[^,;\t]*[,;\t]\s*"?y\b/i;
const AT_A_TIME = 2; // one is uploaded while another is fitted, and the service's queue keeps room for other people
const FAULTS_OF_A_FILE = [400, 413, 415, 422, 504];

/** @type {WeakMap<File, {key: string, reading: Reading}>} So that a new baseline or a retry identifies nothing twice. */
const known = new WeakMap();

/**
 * Files that cannot be one measurement are not sent as one.
 * @param {File[]} files
 */
export async function refuseRecords(files) {
  for (const file of files.length > 1 ? files : []) {
    const isTable = await isTableOfConditions(file);
    if (!isTable && !(await looksSaved(file))) continue;
    const kind = isTable ? "a table of conditions" : "a saved answer";
    const detail = `${file.name} is ${kind}, so the files were not fitted as one measurement. Track or merge them.`;
    throw new Problem({ status: 422, code: "separate_records", detail });
  }
}

/**
 * The records in their order, and the text of any table of conditions.
 * @param {File[]} files
 */
export async function sortedOut(files) {
  /** @type {File[][]} */
  const [records, tables] = [[], []];
  for (const file of inOrder(files)) ((await isTableOfConditions(file)) ? tables : records).push(file);
  if (tables.length > 1) {
    const detail = `${tables.map(pathOf).join(" and ")} are each a table of conditions. Join them into one.`;
    throw new Problem({ status: 422, code: "conditions_invalid", detail });
  }
  return { records, conditions: await tables[0]?.text() };
}

/**
 * One file that cannot be used does not stop the others, unless none can.
 * @param {File[]} files
 * @param {Options} options
 * @param {Progress} progress
 */
export async function readEach(files, options, progress) {
  /** @type {Reading[]} */
  const readings = [];
  const waiting = [...files.entries()];
  let done = 0;
  const quiet = { ...progress, onUpload: () => {} };
  const work = async () => {
    for (let next; (next = waiting.shift()); done++) {
      progress.say(`Identifying, ${done} of ${files.length} done`);
      readings[next[0]] = await readOne(next[1], options, quiet);
    }
  };
  await Promise.all(Array.from({ length: AT_A_TIME }, work)).finally(() => (waiting.length = 0));
  if (readings.length && readings.every(({ problem }) => problem)) throw readings[0].problem;
  return readings;
}

/**
 * @param {File} file
 * @param {Options} options
 * @param {Progress} progress
 * @returns {Promise<Reading>}
 */
async function readOne(file, options, progress) {
  const [name, key, earlier] = [pathOf(file), JSON.stringify(options), known.get(file)];
  if (earlier?.key === key) return earlier.reading;
  try {
    await checkSize([file]);
    const { answer, request } = await readSide({ files: [sendable(file)], options }, {}, progress);
    const reading = { name, answer: request ? answer : { ...answer, ...(await ownLabels(file)) } };
    known.set(file, { key, reading });
    return reading;
  } catch (problem) {
    if (problem instanceof Problem && FAULTS_OF_A_FILE.includes(problem.status)) return { name, problem };
    throw problem;
  }
}

/**
 * An answer that was saved as JSON may state its name and conditions.
 * @param {File} file
 */
async function ownLabels(file) {
  try {
    const { name, conditions } = JSON.parse(await sendable(file).text());
    return { name, conditions };
  } catch {
    return {}; // it was saved in another form
  }
}

/** @param {File} file */
async function isTableOfConditions(file) {
  const [header] = (await openingOf(file).catch(() => "")).trimStart().split(/[\r\n]/, 1);
  return /\.(csv|tsv|txt)$/i.test(file.name) && COLUMN_OF_NAMES.test(header) && !COLUMNS_OF_NODES.test(header);
}
