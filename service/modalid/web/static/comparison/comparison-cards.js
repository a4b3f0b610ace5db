// A comparison on screen: the verdict, the pairs, both spectra and the cross-MAC.
import { estimate, isConfident } from "modalid/cards/modes-card.js";
import { warningsCard } from "modalid/cards/findings.js";
import { COLOURS, line } from "modalid/charts/chart.js";
import { isCrowdedAtTheLowEnd, magnitudeAxis, withoutDrift } from "modalid/charts/frequency-chart.js";
import { macChart } from "modalid/charts/mac-chart.js";
import { ZoomChart } from "modalid/charts/zoom-chart.js";
import { card, element, note, row, table } from "modalid/common/dom.js";
import { counted, significant } from "modalid/common/wording.js";

/** Each side has a `name` and an `answer`, which may be a saved one with no curves. */
export function comparisonCards(comparison, baseline, current, controls) {
  const { changed, pairs, missing, new: added, mac } = comparison;
  const moved = pairs.filter((pair) => pair.changed).length;
  const heading = element(
    "h2",
    { tabindex: -1, class: changed ? "changed" : "same" },
    changed ? "Changed" : "No change",
  );
  const detail =
    `${current.name} against the baseline ${baseline.name}: ${moved} of ${counted(pairs.length, "pair")} changed, ` +
    `${missing.length} missing, ${added.length} new.`;
  const titles = ["Baseline mode", "Current mode"];
  return [
    element("div", { class: "verdict" }, element("div", {}, heading, element("p", {}, detail)), controls),
    ...warningsCard(comparison),
    row(
      pairsCard(comparison, baseline.answer.modes, current.answer.modes),
      mac && card({ title: "Cross-MAC" }, macChart({ label: "Cross-MAC", mac, titles }).node),
    ),
    spectraCard(baseline.answer, current.answer),
  ];
}

function pairsCard({ pairs, missing, new: added, mac }, baseline, current) {
  const named = (modes, index) => `${index + 1}: ${significant(modes[index].natural_frequency_hz, 5)}`;
  const verdict = (text, counts) => element("span", { class: counts ? "flag changed" : "note" }, text);
  const paired = pairs.map((pair) => [
    named(baseline, pair.baseline),
    named(current, pair.current),
    verdict(pair.changed ? "Changed" : "Same", pair.changed),
    estimate(pair.frequency_shift_hz, pair.frequency_shift_std_hz, 3),
    significant((100 * pair.frequency_shift_hz) / baseline[pair.baseline].natural_frequency_hz, 2),
    "damping_shift" in pair ? estimate(100 * pair.damping_shift, 100 * pair.damping_shift_std, 3) : "–",
    ...(mac ? [pair.mac.toFixed(2)] : []),
  ]);
  const alone = (word, mode) => [
    verdict(isConfident(mode) ? word : `${word}, but doubtful`, isConfident(mode)),
    ...Array(mac ? 4 : 3).fill("–"),
  ];
  const rows = [
    ...paired,
    ...missing.map((index) => [named(baseline, index), "–", ...alone("Missing", baseline[index])]),
    ...added.map((index) => ["–", named(current, index), ...alone("New", current[index])]),
  ];
  const headings = ["Baseline (Hz)", "Current (Hz)", "Verdict", "Shift (Hz)", "Shift (%)", "Damping shift (% points)"];
  return card(
    { title: "Pairs", kind: "pairs wide" },
    table("Table of pairs", mac ? [...headings, "MAC"] : headings, rows),
    note("± gives the 95 % interval of one shift. The verdict allows for their number, and for the tolerances."),
  );
}

function spectraCard(baseline, current) {
  const sides = [
    { name: "Baseline", answer: baseline, colour: COLOURS.measured },
    { name: "Current", answer: current, colour: COLOURS.fitted },
  ].filter(({ answer }) => answer.curves);
  if (!sides.length) return null;
  const curves = sides.map(({ answer }) => answer.curves.cmif);
  const logarithmic = isCrowdedAtTheLowEnd(sides[0].answer);
  const lowest = ({ frequency_hz }) => frequency_hz.find((hz) => hz > 0 || !logarithmic);
  const chart = new ZoomChart({
    label: "Both spectra",
    title: "Frequency (Hz)",
    extent: () => [Math.min(...curves.map(lowest)), Math.max(...curves.map(({ frequency_hz }) => frequency_hz.at(-1)))],
    figure: (view) => {
      const scaled = withoutDrift(view, sides[0].answer.modes);
      const axes = curves.map(({ frequency_hz, measured }) =>
        magnitudeAxis("All channels (CMIF)", frequency_hz, [measured[0]], scaled),
      );
      const range = [Math.min(...axes.map((each) => each.range[0])), Math.max(...axes.map((each) => each.range[1]))];
      const hover = { hovertemplate: "%{x:.6~g} Hz, %{y:.4~g}" };
      return {
        traces: sides.map(({ name, colour }, side) =>
          line(name, curves[side].frequency_hz, curves[side].measured[0], colour, hover),
        ),
        layout: { yaxis: { ...axes[0], range }, showlegend: true, margin: { l: 62, r: 12, t: 30, b: 42 } },
      };
    },
  });
  chart.logarithmic = logarithmic;
  return card(
    { title: "Both spectra" },
    chart.framed(),
    sides.length < 2 && note("The saved answer holds no spectrum."),
  );
}
