// The shape of the selected mode, channel by channel.
import { COLOURS, Chart, asText, axis } from "modalid/charts/chart.js";
import { card } from "modalid/common/dom.js";
import { shapeNames } from "modalid/common/selection.js";
import { withoutUnit } from "modalid/common/wording.js";

const LABEL_PIXELS = 34;
const LETTER_PIXELS = 8;
const LABEL_LETTERS = 14;

export function shapeCard({ modes, input }, selection) {
  const names = shapeNames(input);
  const bareNames = names.map(withoutUnit);
  const shortNames = new Set(bareNames).size === names.length ? bareNames : names; // brackets may be all that differs
  const trace = (name, y, color, dash) => ({
    name,
    y,
    mode: "lines+markers",
    line: { color, dash, width: 1.5 },
    marker: { size: names.length > 30 ? 4 : 7 },
    text: names.map(asText),
    hovertemplate: "%{text}: %{y:.3f}",
  });
  const chart = new Chart({
    label: "Real and imaginary parts of the mode shape",
    figure: (width) => {
      const { real, imag } = modes[selection.mode].shape;
      const stride = Math.ceil((names.length * LABEL_PIXELS) / width);
      const tickvals = [...names.keys()].filter((index) => index % stride === 0);
      const labels = tickvals.map((index) => shortened(shortNames[index]));
      const fit = labels.every((label) => (label.length + 1) * LETTER_PIXELS * labels.length < width);
      const ticks = { tickvals, ticktext: labels.map(asText), tickangle: fit ? 0 : -60, ticklabeloverflow: "allow" };
      return {
        traces: [
          { ...trace("Imaginary", imag, COLOURS.residual, "dot"), legendrank: 2000 },
          trace("Real", real, COLOURS.accent, "solid"),
        ],
        layout: {
          margin: { l: 36, r: 8, t: 28, b: 24 },
          xaxis: axis("", { ...ticks, showgrid: false }),
          yaxis: axis("", { range: [-1.12, 1.12], dtick: 0.5, zeroline: true, zerolinecolor: COLOURS.residual }),
        },
      };
    },
  });
  const node = card({ title: "Shape by channel" }, chart.node);
  const show = () => {
    node.querySelector("h3").textContent = `Shape by channel, mode ${selection.mode + 1}`;
    chart.draw();
  };
  selection.onChange(show);
  show();
  return node;
}

function shortened(name) {
  const letters = [...name];
  const half = LABEL_LETTERS / 2;
  return letters.length > LABEL_LETTERS ? [...letters.slice(0, half - 1), "…", ...letters.slice(-half)].join("") : name;
}
