// How the selected mode's frequency and damping differ from event to event, and along its decay.
import { COLOURS, Chart, axis } from "modalid/charts/chart.js";
import { card, note } from "modalid/common/dom.js";
import { COVERAGE_95 } from "modalid/common/wording.js";

const QUANTITIES = [
  { name: "Frequency (Hz)", key: "natural_frequency_hz", deviation: "natural_frequency_std_hz", factor: 1, yaxis: "y" },
  { name: "Damping (%)", key: "damping_ratio", deviation: "damping_ratio_std", factor: 100, yaxis: "y2" },
];

export function eventsCard({ modes }, selection) {
  if (!modes.some((mode) => mode.by_event?.damping_ratio.length > 1)) return null;
  return driftCard(modes, selection, {
    title: "By event",
    remark: "Each used event alone. The line is the fit of them all.",
    values: (mode) => mode.by_event,
    x: (values) => values.damping_ratio.map((_, index) => index + 1),
    xaxis: (x) => axis("Used event", { dtick: Math.ceil(x.length / 12), showgrid: false }),
  });
}

export function backboneCard({ modes }, selection) {
  if (!modes.some((mode) => mode.backbone?.amplitude.length)) return null;
  return driftCard(modes, selection, {
    title: "Backbone",
    remark: "Along the decay, with 95 % intervals. A linear mode stays on the line.",
    values: (mode) => mode.backbone,
    x: (values) => values.amplitude,
    xaxis: (x) => axis("Amplitude", { type: "log", tickformat: ".2~g", ...logTicks(Math.log10(x[0] / x.at(-1))) }),
  });
}

function driftCard(modes, selection, { title, remark, values, x, xaxis }) {
  const chart = new Chart({
    label: `${title}: frequency and damping`,
    figure: () => {
      const mode = modes[selection.mode];
      const own = values(mode);
      if (!own?.damping_ratio.length) return nothing(`Mode ${selection.mode + 1} is too faint for this.`);
      return {
        traces: QUANTITIES.map((quantity) => points(x(own), own, quantity)),
        layout: {
          margin: { l: 62, r: 12, t: 16, b: 42 },
          showlegend: false,
          xaxis: { ...xaxis(x(own)), anchor: "y2" },
          yaxis: axis(QUANTITIES[0].name, { domain: [0.54, 1], tickformat: ".8~r", nticks: 5 }),
          yaxis2: axis(QUANTITIES[1].name, { domain: [0, 0.46], nticks: 5 }),
          shapes: QUANTITIES.map(({ key, factor, yaxis }) => level(factor * mode[key], yaxis)),
        },
      };
    },
  });
  const node = card({ title }, chart.node, note(remark));
  const show = () => {
    node.querySelector("h3").textContent = `${title}, mode ${selection.mode + 1}`;
    chart.draw();
  };
  selection.onChange(show);
  show();
  return node;
}

function points(x, values, { name, key, deviation, factor, yaxis }) {
  const array = values[deviation]?.map((each) => COVERAGE_95 * factor * each);
  return {
    name,
    x,
    y: values[key].map((each) => factor * each),
    yaxis,
    mode: "markers",
    marker: { color: COLOURS.accent, size: 7 },
    error_y: { array, visible: Boolean(array), thickness: 1, width: 2 },
    hovertemplate: "%{x:.3~g}: %{y:.6~g}",
  };
}

function logTicks(decades) {
  return decades > 1.7 ? { dtick: 1 } : decades > 0.7 ? { dtick: "D2" } : {};
}

function level(y, yref) {
  const line = { color: COLOURS.fitted, width: 1 };
  return { type: "line", layer: "below", xref: "paper", x0: 0, x1: 1, yref, y0: y, y1: y, line };
}

function nothing(text) {
  const annotations = [{ text, xref: "paper", yref: "paper", showarrow: false }];
  return { traces: [], layout: { xaxis: { visible: false }, yaxis: { visible: false }, annotations } };
}
