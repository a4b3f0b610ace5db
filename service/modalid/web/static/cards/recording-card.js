// The whole recording, with the events that were used and those that were left out.
import { COLOURS, axis, line } from "modalid/charts/chart.js";
import { ZoomChart, inView, paddedRange, roundedOutwards } from "modalid/charts/zoom-chart.js";
import { button, card, element, note } from "modalid/common/dom.js";
import { counted, inWords, plain } from "modalid/common/wording.js";
import { EVENT_REASONS } from "modalid/glossary.js";
import { responseTitle } from "modalid/cards/units.js";

const LETTER_PIXELS = 7;

/** `fitStretch` is missing in a report, where a drag zooms instead. `fitAll` is there once a stretch was chosen. */
export function recordingCard({ input }, selection, { fitStretch, fitAll }) {
  const events = input.events ?? [];
  const fit = (range) => {
    const [start, end] = roundedOutwards(range, 500);
    fitStretch([Math.max(start, 0), end]);
  };
  const fitButton = button("", () => fit(chart.zoom), { class: "primary", hidden: true });
  const chart = new ZoomChart({
    label: "The whole recording",
    size: "low",
    title: "Time (s)",
    extent: () => [selection.curves.recording.time_s[0], selection.curves.recording.time_s.at(-1)],
    figure: (view, width) => {
      const { time_s, measured } = selection.curves.recording;
      const shown = events.filter(({ start_s, end_s }) => end_s > view[0] && start_s < view[1]);
      return {
        traces: [line("Recording", time_s, measured, COLOURS.measured, { hovertemplate: "%{x:.6~g} s, %{y:.4~g}" })],
        layout: {
          margin: { l: 62, r: 12, t: 24, b: 42 },
          yaxis: axis(responseTitle(input), { range: paddedRange(inView(time_s, measured, view)) }),
          shapes: shown.map(shading),
          annotations: shown.flatMap((event) => caption(event, events, view, width)),
        },
      };
    },
    onDrag: fitStretch && fit,
    onZoom: (zoom) => {
      fitButton.hidden = !zoom || !fitStretch;
      if (zoom) fitButton.textContent = `Fit ${plain(Math.max(zoom[0], 0), 4)} to ${plain(zoom[1], 4)} s`;
    },
  });
  selection.onChange(() => chart.draw());
  const used = events.filter((event) => event.used).length;
  const reasons = [...new Set(events.filter((event) => !event.used).map((event) => event.reason))];
  const controls = [
    events.length > 0 && note(`${used} of ${counted(events.length, "event")} used`),
    fitAll ? button("Back to the whole recording", fitAll, { class: "small" }) : null,
  ];
  return card(
    { title: "Recording", controls },
    chart.framed(fitButton),
    reasons.map((reason) => note(element("span", { class: "flag" }, inWords(reason)), EVENT_REASONS[reason])),
    fitStretch && element("p", { class: "note hint" }, "Drag across a stretch to fit that alone."),
  );
}

function shading({ start_s, end_s, used }) {
  const fillcolor = used ? "#dcf1e8" : "#ffedc7";
  const line = { width: 1, color: "#fff" };
  return { type: "rect", layer: "below", x0: start_s, x1: end_s, yref: "paper", y0: 0, y1: 1, fillcolor, line };
}

/** Used events are numbered as in the plot by event. A caption that has no room is left to the hover. */
function caption(event, events, [low, high], width) {
  const [start, end] = [Math.max(event.start_s, low), Math.min(event.end_s, high)];
  const number = events.filter(({ used }) => used).indexOf(event) + 1;
  const reason = inWords(event.reason);
  const room = (width * (end - start)) / (high - low) / LETTER_PIXELS;
  const text = (event.used ? [`Used ${number}`, String(number)] : [reason, "✕"]).find(({ length }) => length < room);
  const font = { size: 11, color: event.used ? COLOURS.stable : COLOURS.caution };
  const hovertext = `${event.used ? "Used" : reason}: ${plain(event.start_s, 5)} to ${plain(event.end_s, 5)} s`;
  return text
    ? { text, hovertext, font, x: (start + end) / 2, yref: "paper", y: 1, yanchor: "bottom", showarrow: false }
    : [];
}
