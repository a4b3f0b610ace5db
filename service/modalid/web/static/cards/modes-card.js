// The table of modes. Choosing a row selects that mode in every plot.
import { button, card, element, note, table } from "modalid/common/dom.js";
import { FLAGS } from "modalid/glossary.js";
import { inWords, roundedDown, significant, withInterval } from "modalid/common/wording.js";
import { isInResponseUnits } from "modalid/cards/units.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1 };
const CONFIDENT = 0.8; // as in a comparison, where a mode under it may come or go and be no change

/** `drop` is missing in a report. */
export function modesCard({ modes, fit, input }, selection, drop) {
  const columns = columnsFor(modes, input);
  const pickers = modes.map((_, index) => button(String(index + 1), () => {}, { "aria-label": `Mode ${index + 1}` }));
  const rows = modes.map((mode, index) => [pickers[index], ...columns.map(([, cell]) => cell(mode))]);
  const list = table("Table of modes", ["Mode", ...columns.map(([heading]) => heading)], rows);
  for (const [index, picker] of pickers.entries()) {
    picker.closest("tr").addEventListener("click", () => selection.selectMode(index));
    picker.addEventListener("keydown", (event) => {
      const neighbour = pickers[index + STEPS[event.key]];
      if (!neighbour) return;
      event.preventDefault();
      neighbour.focus();
      neighbour.click();
    });
  }
  const showSelection = () =>
    pickers.forEach((picker, index) => {
      picker.setAttribute("aria-pressed", index === selection.mode);
      picker.tabIndex = index === selection.mode ? 0 : -1;
    });
  selection.onChange(() => {
    showSelection();
    revealInTable(pickers[selection.mode].closest("tr"));
  });
  showSelection();

  const intervals =
    "damping_ratio_std" in modes[0] ? "± gives the 95 % interval." : `The method ${fit.method} gives no intervals.`;
  const flags = [...new Set(modes.flatMap((mode) => mode.flags))];
  const legend = flags.map((flag) => note(badge(flag), FLAGS[flag]));
  const doubt =
    !modes.every(isConfident) && note(`Under a confidence of ${CONFIDENT}, check a mode against the spectrum.`);
  const dropButton = drop && button("", () => drop(modes[selection.mode]), { class: "small" });
  const nameTheMode = () => drop && (dropButton.textContent = `Drop no. ${selection.mode + 1}`);
  selection.onChange(nameTheMode);
  nameTheMode();
  return card({ title: "Modes", controls: [note(intervals), dropButton], kind: "modes wide" }, list, legend, doubt);
}

/** Unlike scrollIntoView, this leaves the page where it is. */
function revealInTable(row) {
  const list = row.closest(".scroll");
  const headHeight = list.querySelector("thead").offsetHeight;
  const least = row.offsetTop + row.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(Math.max(list.scrollTop, least), row.offsetTop - headHeight);
}

function columnsFor(modes, input) {
  const [sample] = modes;
  // Q is the inverse of the damping, so it means nothing where the damping is not known to be positive.
  const hasQ = (mode) => mode.damping_ratio > 0 && !mode.flags.includes("damping_unresolved");
  const ifKnown = (heading, key) =>
    modes.some((mode) => key in mode) && [heading, (mode) => (key in mode ? significant(mode[key], 3) : "–")];
  return [
    ["Natural frequency (Hz)", (mode) => estimate(mode.natural_frequency_hz, mode.natural_frequency_std_hz, 5)],
    ["Damping (%)", (mode) => estimate(100 * mode.damping_ratio, 100 * mode.damping_ratio_std, 3)],
    // Beside the numbers that they qualify, and so still in view in a narrow window.
    "confidence" in sample && ["Confidence", confidenceBar],
    modes.some((mode) => mode.flags.length) && [
      "Flags",
      (mode) => element("div", { class: "flags" }, mode.flags.map(badge)),
    ],
    ["Q", (mode) => (hasQ(mode) ? significant(mode.q_factor, 3) : "–")],
    [
      isInResponseUnits(input) ? `Amplitude (${input.response_unit})` : "Amplitude",
      (mode) => significant(mode.amplitude, 3),
    ],
    ["SNR (dB)", (mode) => mode.snr_db.toFixed(0)],
    sample.shape.real.length > 1 && ["MPC", (mode) => mode.mpc.toFixed(2)],
    ifKnown("Modal mass (kg)", "modal_mass_kg") || ifKnown("Modal mass", "modal_mass"),
    ifKnown("Modal stiffness (N/m)", "modal_stiffness_n_per_m") || ifKnown("Modal stiffness", "modal_stiffness"),
  ].filter(Boolean);
}

export function isConfident({ confidence }) {
  return !(confidence < CONFIDENT);
}

function confidenceBar(mode) {
  const meter = element("meter", { value: mode.confidence, low: CONFIDENT, optimum: 1, "aria-hidden": "true" });
  return element(
    "span",
    { class: `confidence ${isConfident(mode) ? "" : "doubtful"}` },
    meter,
    roundedDown(mode.confidence),
  );
}

export function estimate(value, deviation, digitsWithoutInterval) {
  if (!Number.isFinite(deviation)) return element("strong", {}, significant(value, digitsWithoutInterval));
  const [centre, halfWidth] = withInterval(value, deviation);
  const interval = element("span", { class: "interval" }, `± ${halfWidth}`);
  return element("span", { class: "estimate" }, element("strong", {}, centre), " ", interval);
}

function badge(flag) {
  return element("span", { class: "flag", title: FLAGS[flag] }, inWords(flag));
}
