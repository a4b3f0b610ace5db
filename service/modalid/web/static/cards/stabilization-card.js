// The poles of every model order, over the mode indicator.
import { COLOURS, axis, line } from "modalid/charts/chart.js";
import { card, note } from "modalid/common/dom.js";
import { FrequencyChart, magnitudeAxis } from "modalid/charts/frequency-chart.js";

// Indexed by how many of frequency and damping are stable.
const KINDS = [
  { name: "New", marker: { symbol: "x-thin", size: 4, line: { color: COLOURS.residual, width: 1 } } },
  { name: "Stable frequency", marker: { symbol: "circle-open", size: 5, color: COLOURS.fitted } },
  { name: "Stable damping too", marker: { symbol: "circle", size: 6, color: COLOURS.stable } },
];

export function stabilizationCard(answer, selection) {
  const { stabilization, curves } = answer;
  const title = "Stabilization diagram";
  if (!stabilization.order.length) return card({ title, kind: "wide" }, note("This answer has no poles by order."));
  const { frequency_hz: hz, measured } = curves.cmif;
  const traces = [
    line("CMIF", hz, measured[0], COLOURS.measured, { opacity: 0.45, hoverinfo: "skip" }),
    ...KINDS.map((kind, stability) => poleTrace(stabilization, kind, stability)),
  ];
  const chart = new FrequencyChart(answer, selection, {
    label: title,
    size: "tall",
    figure: (view) => ({
      traces,
      layout: {
        yaxis: magnitudeAxis("", hz, [measured[0]], view, { visible: false }),
        yaxis2: axis("Model order", { overlaying: "y", rangemode: "tozero", showgrid: false, tickmode: "auto" }),
      },
    }),
  });
  return card(
    { title, controls: [chart.scaleToggle], kind: "wide" },
    chart.framed(),
    note("A physical mode recurs as the order rises. Stable: within 1 % in frequency, and 5 % in damping."),
  );
}

function poleTrace({ order, natural_frequency_hz, damping_ratio, frequency_stable, damping_stable }, kind, stability) {
  const ofThisKind = (values) =>
    values.filter((_, pole) => frequency_stable[pole] + damping_stable[pole] === stability);
  return {
    ...kind,
    mode: "markers",
    x: ofThisKind(natural_frequency_hz),
    y: ofThisKind(order),
    yaxis: "y2",
    customdata: ofThisKind(damping_ratio).map((ratio) => 100 * ratio),
    hovertemplate: "Order %{y}: %{x:.6~g} Hz, damping %{customdata:.3~g} %<extra></extra>",
  };
}
