// A matrix of the modal assurance criterion.
import { COLOURS, Chart, axis } from "modalid/charts/chart.js";

const PIXELS_FOR_A_NUMBER = 38;

/** `titles` name the rows and the columns. `onRow` is called with the index of a row that is clicked. */
export function macChart({ label, mac, titles: [rowTitle, columnTitle], size, onRow = () => {} }) {
  const most = Math.max(mac.length, mac[0].length);
  const modeAxis = (title, settings) =>
    axis(title, { dtick: Math.ceil(most / 12), showgrid: false, showline: false, constrain: "domain", ...settings });
  const gap = most > 30 ? 0 : 2;
  return new Chart({
    label,
    size,
    figure: (width) => ({
      traces: [
        {
          type: "heatmap",
          x: mac[0].map((_, index) => index + 1),
          y: mac.map((_, index) => index + 1),
          z: mac,
          zmin: 0,
          zmax: 1,
          xgap: gap,
          ygap: gap,
          colorscale: [
            [0, "#f1f5fb"],
            [1, COLOURS.accent],
          ],
          colorbar: { orientation: "h", thickness: 8, len: 0.6, outlinewidth: 0, dtick: 0.5, y: 1, yanchor: "bottom" },
          texttemplate: width / (most + 1) >= PIXELS_FOR_A_NUMBER ? "%{z:.2f}" : "",
          textfont: { size: 11 },
          hovertemplate: "Modes %{y} and %{x}: %{z:.3f}<extra></extra>",
        },
      ],
      layout: {
        margin: { l: 44, r: 8, t: 48, b: 42 },
        xaxis: modeAxis(columnTitle),
        yaxis: modeAxis(rowTitle, { autorange: "reversed", scaleanchor: "x" }),
      },
    }),
    listeners: { plotly_click: ({ points }) => onRow(points[0].y - 1) },
  });
}
