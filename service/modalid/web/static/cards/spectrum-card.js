// The measured spectrum with the fit over it, and phase and coherence beneath.
import { channelPicker } from "modalid/cards/channel-picker.js";
import { COLOURS, axis, line } from "modalid/charts/chart.js";
import { button, card, checkbox, element, note } from "modalid/common/dom.js";
import { FrequencyChart, magnitudeAxis } from "modalid/charts/frequency-chart.js";
import { phaseLine, phaseTop } from "modalid/charts/phase.js";
import { roundedOutwards } from "modalid/charts/zoom-chart.js";
import { median } from "modalid/common/selection.js";
import { band, counted, inWords, roundedDown, significant } from "modalid/common/wording.js";
import { magnitudeTitle } from "modalid/cards/units.js";

const STRIP = 0.17; // the share of the height that phase or coherence takes
const GAP = 0.05;
const BANDWIDTHS_AROUND_A_MODE = 8;
const WORTH_A_LOOK = 0.1; // a pole with less confidence is noise nine times in ten
const REPORTED = 0.5; // one with more was left out on request, and is in no doubt
const POINTER_REACH_PIXELS = 6;
// In the order in which they get a place, where they crowd.
const SIGNS = { "↩": "a dropped mode", "~": "a steady tone", "!": "a peak that was rejected", "?": "a doubtful pole" };
const STANDS_OUT = 3; // times both the fit and the lines around it
const LINES_AROUND = 25;

/** `identifyBand`, `keep` and `drop` are missing in a report. */
export function spectrumCard(answer, selection, { identifyBand, keep, drop }) {
  const { curves, modes, input } = answer;
  // With no known input, a channel's spectrum has no phase, and the singular values are what was fitted.
  const memory = selection.remembered("spectrum");
  memory.showsIndicator ??= input.excitation === "ambient";
  const allMarks = answer.rejected.map((pole) => poleMark(pole, signOf(pole, curves.cmif), keep));
  const poleMarks = Object.keys(SIGNS).flatMap((sign) => allMarks.filter(({ text }) => text === sign));
  let peak = null; // one that was clicked, and is no mode
  const onClick = ({ points: [{ x }] }) => {
    const { spectrum } = selection.curves;
    const [hz, sizes] = memory.showsIndicator
      ? [curves.cmif.frequency_hz, curves.cmif.measured[0]]
      : [spectrum.frequency_hz, spectrum.measured_magnitude];
    const isNear = (one, other) => chart.pixelsBetween(one, other) <= POINTER_REACH_PIXELS;
    const top = hz[[...hz.keys()].filter((line) => isNear(hz[line], x)).sort((a, b) => sizes[b] - sizes[a])[0]] ?? x;
    const mode = modes.findIndex(({ natural_frequency_hz }) => isNear(natural_frequency_hz, top));
    peak = keep && mode < 0 && top > 0 ? { natural_frequency_hz: top } : null;
    keepButton.hidden = !peak;
    keepButton.textContent = `Keep the peak at ${significant(top, 4)} Hz`;
    if (mode >= 0) selection.selectMode(mode);
    else chart.draw();
  };
  const keepButton = button("", () => keep(peak), { class: "primary", hidden: true });
  const roundedBand = (zoom) => roundedOutwards(zoom, 20);
  const bandButton = button("", () => identifyBand(roundedBand(chart.zoom)), { class: "primary", hidden: true });
  const chart = new FrequencyChart(answer, selection, {
    label: "Measured and fitted spectrum",
    size: "tall",
    figure: (view) =>
      memory.showsIndicator ? indicatorFigure(curves.cmif, view) : channelFigure(selection.curves, input, view),
    buttons: () => [
      ...(drop && modes.length ? [dropMark(modes, selection.mode, drop)] : []),
      ...(peak ? [{ hz: peak.natural_frequency_hz, text: "+", hovertext: "Keep it", onClick: () => keep(peak) }] : []),
      ...poleMarks,
    ],
    listeners: { plotly_click: onClick },
    onZoom: (zoom) => {
      bandButton.hidden = !zoom || !identifyBand;
      if (zoom) bandButton.textContent = `Identify ${band(...roundedBand(zoom))}`;
    },
  });
  const showIndicator = (checked) => {
    memory.showsIndicator = checked;
    chart.draw();
  };
  const controls = [
    channelPicker(answer, selection),
    (curves.channel_count > 1 || memory.showsIndicator || input.excitation === "ambient") &&
      checkbox("All channels (CMIF)", memory.showsIndicator, showIndicator),
    chart.scaleToggle,
    modes.length > 0 && button("Zoom to mode", () => chart.zoomTo(surroundings(modes[selection.mode], curves))),
  ];
  const hint = identifyBand ? "Drag across a band to zoom in and to identify it again. " : "Drag to zoom. ";
  const legend = [...new Set(poleMarks.map(({ text }) => text))].map((sign) => `${sign} marks ${SIGNS[sign]}. `);
  const keeping = keep && `To keep ${legend.length ? "one of these, or any other peak" : "a peak"}, click it. `;
  const footer = note(legend, keeping, element("span", { class: "hint" }, hint), omissions(curves, selection));
  return card({ title: "Spectrum", controls }, chart.framed(keepButton, bandButton), footer);
}

function signOf({ natural_frequency_hz: hz, confidence, reason }, cmif) {
  if (reason === "dropped") return "↩";
  if (reason === "steady_tone") return "~";
  if (WORTH_A_LOOK <= confidence && confidence < REPORTED) return "?";
  return standsOut(hz, cmif) ? "!" : "";
}

/** Whether a reader would ask why there is no mode here. */
function standsOut(hz, { frequency_hz: lines, measured: [sizes], fitted: [fit] }) {
  const above = lines.findIndex((line) => line >= hz);
  if (above < 1) return false;
  const top = sizes[above] > sizes[above - 1] ? above : above - 1;
  const around = median(sizes.slice(Math.max(top - LINES_AROUND, 0), top + LINES_AROUND));
  return sizes[top] > STANDS_OUT * Math.max(around, fit[top]);
}

function poleMark(pole, text, keep) {
  const hz = pole.natural_frequency_hz;
  const state = text === "?" ? `confidence ${roundedDown(pole.confidence)}` : inWords(pole.reason).toLowerCase();
  const hovertext = `${significant(hz, 5)} Hz, ${state}${keep ? ". Click to keep it" : ""}`;
  return { hz, text, hovertext, onClick: keep && (() => keep(pole)) };
}

function dropMark(modes, index, drop) {
  const mode = modes[index];
  return { hz: mode.natural_frequency_hz, text: "✕", hovertext: `Drop mode ${index + 1}`, onClick: () => drop(mode) };
}

function omissions({ spectrum_points, cmif, channels, channel_count }, selection) {
  const shown = cmif.frequency_hz.length;
  return [
    shown < spectrum_points &&
      `${counted(spectrum_points, "line")} are thinned to ${shown.toLocaleString("en")}, keeping the peaks. `,
    !selection.canLoad &&
      selection.isPartial &&
      `This report draws ${channels.length} of the ${channel_count} channels that were fitted.`,
  ];
}

function surroundings({ natural_frequency_hz: hz, damping_ratio }, { cmif, spectrum_points }) {
  const lineSpacing = (cmif.frequency_hz.at(-1) - cmif.frequency_hz[0]) / spectrum_points;
  const reach = BANDWIDTHS_AROUND_A_MODE * Math.max(2 * damping_ratio * hz, 3 * lineSpacing);
  return [hz - reach, hz + reach];
}

function channelFigure({ spectrum }, input, view) {
  const hz = spectrum.frequency_hz;
  const hover = { hovertemplate: "%{x:.6~g} Hz, %{y:.4~g}" };
  const inStrip = (yaxis, legendgroup) => ({ ...hover, yaxis, legendgroup, showlegend: false });
  const top = phaseTop(spectrum.measured_phase_deg);
  const traces = [
    line("Residual", hz, spectrum.residual_magnitude, COLOURS.residual, { ...hover, legendrank: 2000, opacity: 0.7 }),
    line("Measured", hz, spectrum.measured_magnitude, COLOURS.measured, { ...hover, legendgroup: "measured" }),
    line("Fitted", hz, spectrum.fitted_magnitude, COLOURS.fitted, { ...hover, legendgroup: "fitted" }),
  ];
  const layout = { xaxis: {} };
  let floor = 0;
  const nextStrip = () => [floor, (floor += STRIP + GAP) - GAP];
  if (spectrum.coherence.length) {
    traces.push(line("Coherence", hz, spectrum.coherence, COLOURS.stable, inStrip("y3")));
    layout.yaxis3 = axis("Coherence", { domain: nextStrip(), range: [0, 1.08], tickvals: [0, 1] });
    layout.xaxis.anchor = "y3";
  }
  if (input.excitation !== "ambient") {
    traces.push(
      line("Measured", ...phaseLine(hz, spectrum.measured_phase_deg, top), COLOURS.measured, inStrip("y2", "measured")),
      line("Fitted", ...phaseLine(hz, spectrum.fitted_phase_deg, top), COLOURS.fitted, inStrip("y2", "fitted")),
    );
    layout.yaxis2 = axis("Phase (°)", { domain: nextStrip(), range: [top - 380, top + 20], tickvals: [-180, 0, 180] });
    layout.xaxis.anchor ??= "y2";
  }
  layout.yaxis = magnitudeAxis(magnitudeTitle(input), hz, [spectrum.measured_magnitude], view, { domain: [floor, 1] });
  return { traces, layout };
}

function indicatorFigure({ frequency_hz: hz, measured, fitted }, view) {
  const family = (name, curves, colour) =>
    curves.map((values, rank) =>
      line(name, hz, values, colour, {
        legendgroup: name,
        showlegend: rank === 0,
        opacity: rank === 0 ? 1 : 0.5,
        hovertemplate: `Singular value ${rank + 1}: %{x:.6~g} Hz, %{y:.4~g}`,
      }),
    );
  return {
    traces: [...family("Measured", measured, COLOURS.measured), ...family("Fitted", fitted, COLOURS.fitted)],
    layout: { yaxis: magnitudeAxis("Singular values (CMIF)", hz, measured, view) },
  };
}
