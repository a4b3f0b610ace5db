// What an answer says in words: its summary, its warnings, how the data was read, and what was left out.
import { button, card, element, note, table, withCode } from "modalid/common/dom.js";
import { REASONS, VERDICTS } from "modalid/glossary.js";
import { band, counted, inWords, plain, roundedDown, share, significant } from "modalid/common/wording.js";
import { isKnown } from "modalid/cards/units.js";

const KINDS = { impulse_response: "Impulse response or free decay", frf: "Frequency response", hits: "Hammer record" };
const EXCITATIONS = {
  free: "Free decays, with no force",
  impact: "Pulses of a measured force",
  driven: "A measured input that is no pulse",
  ambient: "Ambient: forces that were not measured",
};

export function summary({ modes, fit, input }, actions) {
  const range = band(input.frequency_min_hz, input.frequency_max_hz);
  const heading = element("h2", { tabindex: -1 }, modes.length ? counted(modes.length, "mode") : "No modes found");
  const detail = modes.length
    ? `The fit explains ${share(fit.explained)} of the energy from ${range}.`
    : `None from ${range}. See how the data was understood, and which poles were rejected, below.`;
  return element("div", { class: "summary" }, element("div", {}, heading, element("p", {}, detail)), actions);
}

/** What was done as a matter of course stands apart from what bears on the answer. */
export function warningsCard({ warnings }) {
  const item = ({ code, message }) =>
    element("li", {}, withCode(message), " ", element("code", { class: "note" }, code));
  const [notes, serious] = [true, false].map((isNote) => warnings.filter(({ level }) => (level === "note") === isNote));
  const list = (kind, items) => element("ul", { class: kind }, items.map(item));
  return [
    serious.length > 0 && card({ title: counted(serious.length, "warning"), kind: "warnings" }, list("", serious)),
    notes.length > 0 && list("notes note", notes),
  ];
}

/** Answers of older releases have no verdict. `whose` names the answer, where there are two. */
export function qualityBanner(answer, whose = "") {
  const { quality } = answer;
  if (!quality) return null;
  const reasons = quality.reasons?.length > 0 && element("code", { class: "note" }, quality.reasons.join(", "));
  const verdict = element("strong", {}, `${whose && `${whose}: `}${inWords(quality.verdict)}.`);
  const kind = Object.hasOwn(VERDICTS, quality.verdict) ? quality.verdict : "check";
  return element("p", { class: `quality ${kind}`, role: "status" }, verdict, ` ${VERDICTS[kind]} `, reasons);
}

export function inputCard({ input, fit, version }) {
  const isFrf = input.kind === "frf";
  const hasNoHit = ["driven", "ambient"].includes(input.excitation);
  const duration = isFrf ? "" : `, ${plain(input.points / input.sample_rate_hz, 4)} s`;
  const facts = [
    ["Measurement", hasNoHit ? "Recording" : (KINDS[input.kind] ?? inWords(input.kind))],
    input.excitation && ["Excitation", EXCITATIONS[input.excitation] ?? inWords(input.excitation)],
    ["Format", input.format],
    input.quantity !== "unknown" && ["Quantity", input.quantity],
    isKnown(input.response_unit) && ["Response unit", input.response_unit],
    isKnown(input.force_unit) && ["Force unit", input.force_unit],
    [counted(input.responses, "response"), input.channel_names.join(", ")],
    input.references > 1 && [counted(input.references, "reference"), input.reference_names.join(", ")],
    ["Length", counted(input.points, isFrf ? "line" : "sample") + duration],
    !isFrf && ["Sample rate", `${plain(input.sample_rate_hz, 8)} Hz`],
    !isFrf && ["Fitted from", `${plain(input.start_s)} s`],
    ["Band", band(input.frequency_min_hz, input.frequency_max_hz)],
    ["Method", `${fit.method}, Modalid ${version}`],
  ].filter(Boolean);
  const entries = facts.flatMap(([term, fact]) => [element("dt", {}, term), element("dd", {}, fact)]);
  return card({ title: "How the data was understood" }, element("dl", { class: "facts" }, entries));
}

/** `keep` is missing in a report. */
export function rejectedCard({ rejected }, keep) {
  const title = "Rejected poles";
  if (!rejected.length) return card({ title, kind: "wide" }, note("None."));
  const hz = (pole) => significant(pole.natural_frequency_hz, 5);
  const keepButton = (pole) =>
    pole.reason !== "outside_band" &&
    button("Keep", () => keep(pole), { class: "small", "aria-label": `Keep ${hz(pole)} Hz` });
  const columns = [
    ["Frequency (Hz)", hz],
    ["Damping (%)", (pole) => significant(100 * pole.damping_ratio, 3)],
    rejected.some((pole) => "confidence" in pole) && [
      "Confidence",
      (pole) => ("confidence" in pole ? roundedDown(pole.confidence) : "–"),
    ],
    keep && ["Overrule", keepButton],
    ["Why it is not listed as a mode", (pole) => REASONS[pole.reason] ?? inWords(pole.reason)],
  ].filter(Boolean);
  const headings = columns.map(([heading]) => heading);
  const rows = rejected.map((pole) => columns.map(([, cell]) => cell(pole)));
  const list = table("Table of rejected poles", headings, rows);
  return card({ title, controls: [note(counted(rejected.length, "pole"))], kind: "rejected wide" }, list);
}
