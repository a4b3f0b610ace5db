// The time record with the fit over it, and the envelope of the selected mode.
import { channelPicker } from "modalid/cards/channel-picker.js";
import { COLOURS, axis, line } from "modalid/charts/chart.js";
import { card, note } from "modalid/common/dom.js";
import { residueSize } from "modalid/common/selection.js";
import { counted } from "modalid/common/wording.js";
import { ZoomChart, inView, paddedRange } from "modalid/charts/zoom-chart.js";
import { isInResponseUnits, responseTitle } from "modalid/cards/units.js";

const ENVELOPE_POINTS = 200;
const FAINT_SHARE = 0.01;

export function timeCard(answer, selection) {
  const { input, curves, modes } = answer;
  const isAmbient = input.excitation === "ambient";
  const title = isAmbient ? "Correlation" : input.kind === "impulse_response" ? "Time record" : "Impulse response";
  const quantity = isAmbient ? title : isInResponseUnits(input) ? responseTitle(input) : "Response";
  const chart = new ZoomChart({
    label: `${title}, measured and fitted`,
    title: isAmbient ? "Lag (s)" : "Time (s)",
    extent: () => [selection.curves.time.time_s[0], selection.curves.time.time_s.at(-1)],
    figure: (view) => {
      const { time_s, measured, fitted, residual } = selection.curves.time;
      const hover = { hovertemplate: "%{x:.6~g} s, %{y:.4~g}" };
      const traces = [
        line("Measured", time_s, measured, COLOURS.measured, { ...hover, line: { color: COLOURS.measured, width: 2 } }),
        line("Fitted", time_s, fitted, COLOURS.fitted, { ...hover, line: { color: COLOURS.fitted, width: 1 } }),
        line("Residual", time_s, residual, COLOURS.residual, hover),
      ];
      if (modes.length && !isAmbient) traces.push(envelope(answer, selection, view));
      const range = paddedRange([measured, fitted, residual].flatMap((values) => inView(time_s, values, view)));
      return { traces, layout: { yaxis: axis(quantity, { range }), margin: { l: 62, r: 12, t: 30, b: 42 } } };
    },
  });
  selection.onChange(() => chart.draw());
  if (!isAmbient) zoomToDecay(chart, answer); // an ambient mode has no amplitude to go by
  const shown = selection.curves.time.time_s.length;
  const thinned = `${counted(curves.time_points, "sample")} are thinned to ${shown.toLocaleString("en")}, keeping the envelope.`;
  return card(
    { title, controls: [channelPicker(answer, selection)] },
    chart.framed(),
    shown < curves.time_points && note(thinned),
  );
}

/** A decay that is over early in the record would be a sliver at its left edge. */
function zoomToDecay(chart, { modes, input }) {
  const faint = Math.max(...modes.map((mode) => mode.amplitude)) * FAINT_SHARE;
  const lifetime = ({ amplitude, pole }) => (pole.real < 0 ? Math.log(faint / amplitude) / pole.real : Infinity);
  const end = input.start_s + Math.max(...modes.filter((mode) => mode.amplitude > faint).map(lifetime));
  const [first, last] = chart.view;
  if (first < end && end < first + (last - first) / 3) chart.zoomTo([first, end]);
}

function envelope({ modes, input }, selection, [low, high]) {
  const mode = modes[selection.mode];
  const first = Math.max(low, input.start_s);
  const count = first < high ? ENVELOPE_POINTS : 0;
  // Closer together at first, where a fast decay happens.
  const times = Array.from({ length: count }, (_, step) => first + (high - first) * (step / (count - 1)) ** 2);
  const amplitude = 2 * residueSize(mode, selection.curves);
  const upper = times.map((t) => amplitude * Math.exp(mode.pole.real * (t - input.start_s)));
  return {
    name: `Envelope of mode ${selection.mode + 1}`,
    x: [...times, null, ...times],
    y: [...upper, null, ...upper.map((y) => -y)],
    mode: "lines",
    line: { color: COLOURS.accent, width: 1.5, dash: "5px,3px" },
    hoverinfo: "skip",
  };
}
