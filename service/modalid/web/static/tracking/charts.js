// @ts-check
// Each tracked mode's frequency against the record or a condition, between its limits.
import { COLOURS, Chart, asText, axis } from "modalid/charts/chart.js";
import { card, element, fill, note } from "modalid/common/dom.js";
import { significant } from "modalid/common/wording.js";

/** @import { TrackCurves, Tracking } from "modalid/common/types.js" */

const ROLES = {
  baseline: { name: "Baseline", color: COLOURS.residual, symbol: "circle" },
  left_out: { name: "Left out", color: COLOURS.muted, symbol: "circle-open" },
  pass: { name: "Pass", color: COLOURS.stable, symbol: "circle" },
  retest: { name: "Retest", color: COLOURS.fitted, symbol: "diamond" },
  fail: { name: "Fail", color: "#b3261e", symbol: "x" },
};
const BY_RECORD = -1;
const MOST_POINTS = 12_000; // in the plots that are shown together; each point is an element of the page
const MANY_RECORDS = 200;

/** @param {Tracking} tracking */
export function chartsCard({ modes, curves }) {
  const plots = element("div", { class: "plots" });
  const together = Math.max(1, Math.floor(MOST_POINTS / curves.names.length));
  const view = { against: BY_RECORD, first: 0 };
  const draw = (/** @type {Partial<typeof view>} */ changes = {}) => {
    const { against, first } = Object.assign(view, changes);
    const shown = modes.slice(first, first + together).map(({ natural_frequency_hz: hz }, offset) => {
      const label = `Mode ${first + offset + 1}, ${significant(hz, 5)} Hz`;
      const chart = new Chart({ label, figure: () => figure(curves, first + offset, against) });
      return element("figure", {}, element("figcaption", {}, label), chart.node);
    });
    fill(plots, shown);
  };
  const starts = [...modes.keys()].filter((index) => index % together === 0);
  const ranges = starts.map((start) =>
    [...new Set([start + 1, Math.min(start + together, modes.length)])].join(" to "),
  );
  const controls = [
    picker("Against", ["Record", ...curves.condition_names], (index) => draw({ against: index + BY_RECORD })),
    picker("Modes", ranges, (index) => draw({ first: starts[index] })),
  ];
  draw();
  return card(
    { title: "Frequencies", controls },
    plots,
    note(
      "The band holds the limits of each mode alone. A record inside it still fails if its modes do not move together.",
    ),
  );
}

/**
 * @param {string} label
 * @param {string[]} choices
 * @param {(index: number) => void} onChoice
 */
function picker(label, choices, onChoice) {
  const options = choices.map((choice) => element("option", {}, choice));
  const select = element("select", { "aria-label": label, onchange: () => onChoice(select.selectedIndex) }, options);
  return choices.length > 1 && element("label", {}, label, select);
}

/**
 * @param {TrackCurves} curves
 * @param {number} mode
 * @param {number} against The index of a condition, or BY_RECORD.
 */
function figure(curves, mode, against) {
  const records = [...curves.names.keys()];
  const x = against === BY_RECORD ? records.map((record) => record + 1) : curves.conditions[against];
  const hz = curves.natural_frequency_hz[mode];
  const rising = records.toSorted((a, b) => x[a] - x[b]);
  const limit = (/** @type {string} */ name, /** @type {number[]} */ values) => ({
    name,
    x: rising.map((record) => x[record]),
    y: rising.map((record) => values[record]),
    mode: "lines",
    line: { color: "#9db7e4", width: 1, shape: against === BY_RECORD ? "hvh" : "linear" },
    hoverinfo: "skip",
    showlegend: false,
  });
  const points = Object.entries(ROLES).map(([role, { name, color, symbol }]) => {
    const own = records.filter((record) => curves.roles[record] === role && hz[record] > 0);
    return {
      name,
      x: own.map((record) => x[record]),
      y: own.map((record) => hz[record]),
      text: own.map((record) => asText(curves.names[record])),
      mode: "markers",
      marker: { color, symbol, size: records.length > MANY_RECORDS ? 4 : 8 },
      hovertemplate: "%{text}: %{y:.6~g} Hz",
    };
  });
  const band = { fill: "tonexty", fillcolor: "#e9f0fd99" };
  return {
    traces: [
      limit("Lower limit", curves.lower_hz[mode]),
      { ...limit("Upper limit", curves.upper_hz[mode]), ...band },
      ...points.filter((trace) => trace.x.length),
    ],
    layout: {
      margin: { l: 62, r: 12, t: 30, b: 42 },
      showlegend: true,
      xaxis: axis(against === BY_RECORD ? "Record" : asText(curves.condition_names[against])),
      yaxis: axis("Frequency (Hz)", { tickformat: ".8~r" }),
    },
  };
}
