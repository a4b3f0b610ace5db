// The shape of the selected mode, channel by channel.
import { COLOURS, Chart, asText, axis } from "modalid/charts/chart.js";
import { channelTicks } from "modalid/charts/channel-ticks.js";
import { card } from "modalid/common/dom.js";
import { shapeNames } from "modalid/common/selection.js";

export function shapeCard({ modes, input }, selection) {
  const names = shapeNames(input);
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
      return {
        traces: [
          { ...trace("Imaginary", imag, COLOURS.residual, "dot"), legendrank: 2000 },
          trace("Real", real, COLOURS.accent, "solid"),
        ],
        layout: {
          margin: { l: 36, r: 8, t: 28, b: 24 },
          xaxis: axis("", { ...channelTicks(names, width), showgrid: false }),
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
