// @ts-check
// Tracked records on screen: the verdicts, each mode with its limits, and the baseline. The page and the report share it.
import { warningsCard } from "modalid/cards/findings.js";
import { card, element, note, table, withCode } from "modalid/common/dom.js";
import { counted, inWords, significant } from "modalid/common/wording.js";
import { chartsCard } from "modalid/tracking/charts.js";

/** @import { JudgedRecord, Tracking, Verdict } from "modalid/common/types.js" */

const MOST_ROWS = 1000; // a longer table takes seconds to lay out, and nobody reads it

/**
 * @param {Tracking} tracking
 * @param {Node} [actions] Controls that only the page has.
 */
export function trackingCards(tracking, actions) {
  return [
    summary(tracking, actions),
    warningsCard(tracking),
    tracking.records.length > 0 && recordsCard(tracking.records),
    chartsCard(tracking),
    baselineCard(tracking),
  ].flat();
}

/**
 * @param {Tracking} tracking
 * @param {Node} [actions]
 */
function summary({ records, reference, modes }, actions) {
  const count = (/** @type {Verdict} */ wanted) => records.filter(({ verdict }) => verdict === wanted).length;
  const title = records.length
    ? `${count("pass")} pass, ${count("fail")} fail, ${count("retest")} retest`
    : "A baseline";
  const kind = count("fail") ? "changed" : count("retest") ? "" : "same";
  const detail = `The baseline has ${counted(reference.records, "record")}, and ${counted(modes.length, "mode")}.`;
  const words = element("div", {}, element("h2", { tabindex: -1, class: kind }, title), element("p", {}, detail));
  return element("div", { class: "verdict" }, words, actions);
}

/** @param {JudgedRecord[]} records */
function recordsCard(records) {
  const notPassed = records.filter(({ verdict }) => verdict !== "pass");
  const shown = [...notPassed, ...records.filter(({ verdict }) => verdict === "pass")].slice(0, MOST_ROWS);
  const rows = shown.map(({ name, verdict, distance, limit, message }) => [
    name,
    element("span", { class: { pass: "note", fail: "flag changed", retest: "flag" }[verdict] }, inWords(verdict)),
    distance.toFixed(1),
    limit.toFixed(1),
    element("span", {}, withCode(message)),
  ]);
  const cut = shown.length < records.length ? ` These are ${MOST_ROWS} of ${records.length}; the CSV has all.` : "";
  return card(
    { title: "Records", kind: "records" },
    table("Table of records", ["Record", "Verdict", "Distance", "Limit", "Why"], rows),
    note(`Those that do not pass come first.${cut}`),
  );
}

/** @param {Tracking} tracking */
function baselineCard({ modes }) {
  const rows = modes.map((mode, index) => [
    String(index + 1),
    significant(mode.natural_frequency_hz, 5),
    significant((100 * mode.natural_frequency_std_hz) / mode.natural_frequency_hz, 2),
    mode.damping_ratio === undefined ? "–" : significant(100 * mode.damping_ratio, 3),
    (100 * mode.found_share).toFixed(0),
  ]);
  const headings = ["Mode", "Frequency (Hz)", "Scatter (%)", "Damping (%)", "Found in (%)"];
  return card({ title: "The baseline's modes" }, table("Table of tracked modes", headings, rows));
}
