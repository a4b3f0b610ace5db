// What the spectrum and the stabilization diagram share: a frequency axis with the modes marked on it.
import { COLOURS, axis } from "modalid/charts/chart.js";
import { checkbox } from "modalid/common/dom.js";
import { significant } from "modalid/common/wording.js";
import { ZoomChart, inView } from "modalid/charts/zoom-chart.js";

const LABEL_PIXELS = 22;
const MARGIN_PIXELS = 74;
const MOST_ROWS = 4;
const MOST_DECADES = 7;

export class FrequencyChart extends ZoomChart {
  /** `buttons` returns further marks: each has `hz`, `text`, `hovertext` and any `onClick`. */
  constructor(answer, selection, { figure, buttons = () => [], listeners, ...settings }) {
    const { frequency_min_hz, frequency_max_hz } = answer.input;
    const memory = selection.remembered(settings.label);
    // In another band, the old zoom and scale would show the wrong part of it.
    const band = `${frequency_min_hz} ${frequency_max_hz}`;
    if (memory.band !== band) Object.assign(memory, { band, zoom: null, logarithmic: isCrowdedAtTheLowEnd(answer) });
    super({
      ...settings,
      memory,
      title: "Frequency (Hz)",
      extent: () => extent(answer, this.logarithmic),
      figure: (view, width) => {
        const { traces, layout } = figure(withoutDrift(view, answer.modes));
        const { shapes, annotations } = this.#marks(answer.modes, selection.mode, width);
        annotations.push(...this.#buttons(buttons(), width));
        return { traces, layout: { ...layout, shapes, annotations } };
      },
      listeners: {
        ...listeners,
        plotly_clickannotation: ({ annotation: { name } }) => {
          const [kind, index] = name.split(" ");
          if (kind === "mode") selection.selectMode(Number(index));
          else buttons()[index].onClick?.();
        },
      },
    });
    this.logarithmic = memory.logarithmic;
    this.scaleToggle = checkbox("Log frequency", this.logarithmic, (checked) => {
      this.logarithmic = memory.logarithmic = checked;
      this.draw();
    });
    selection.onChange(() => this.draw());
  }

  /** How far apart two frequencies are drawn. */
  pixelsBetween(one, other, width = this.node.clientWidth) {
    const [low, high] = this.view.map((hz) => this.position(hz));
    return (Math.max(width - MARGIN_PIXELS, 1) * Math.abs(this.position(one) - this.position(other))) / (high - low);
  }

  /** A mark that would cover an earlier one goes a row lower. Where the rows are full, it waits for a zoom. */
  #buttons(marks, width) {
    const rows = Array.from({ length: MOST_ROWS }, () => []);
    return marks.flatMap(({ hz, text, hovertext }, index) => {
      const row = rows.findIndex((taken) =>
        taken.every((other) => this.pixelsBetween(hz, other, width) >= LABEL_PIXELS),
      );
      if (hz < this.view[0] || hz > this.view[1] || row < 0) return [];
      rows[row].push(hz);
      const look = { width: 16, showarrow: false, bgcolor: "#ffedc7", font: { size: 11, color: COLOURS.caution } };
      const place = { x: this.position(hz), yref: "paper", y: 1, yanchor: "top", yshift: -2 - row * LABEL_PIXELS };
      return { name: `button ${index}`, text, hovertext, ...place, ...look };
    });
  }

  #marks(modes, selected, width) {
    const [low, high] = this.view;
    const visible = modes
      .map((mode, index) => ({ hz: mode.natural_frequency_hz, index, chosen: index === selected }))
      .filter(({ hz }) => low <= hz && hz <= high);
    const labelled = visible.filter(({ chosen }) => chosen);
    for (const mark of visible) {
      if (labelled.every(({ hz }) => this.pixelsBetween(hz, mark.hz, width) >= LABEL_PIXELS)) labelled.push(mark);
    }
    return {
      shapes: visible.map(({ hz, chosen }) => ({
        type: "line",
        layer: "below",
        x0: hz,
        x1: hz,
        yref: "paper",
        y0: 0,
        y1: 1,
        line: { color: chosen ? COLOURS.accent : "#9db7e4", width: 1, dash: chosen ? "solid" : "3px,3px" },
      })),
      annotations: labelled.map(({ hz, index, chosen }) => ({
        name: `mode ${index}`,
        text: String(index + 1),
        hovertext: `Mode ${index + 1}: ${significant(hz, 5)} Hz`,
        x: this.position(hz),
        yref: "paper",
        y: 1,
        yanchor: "bottom",
        width: 16,
        showarrow: false,
        bgcolor: chosen ? COLOURS.accent : "#e9f0fd",
        font: { size: 11, color: chosen ? "#fff" : COLOURS.accent },
      })),
    };
  }
}

function extent({ curves, modes }, logarithmic) {
  const lines = curves.cmif.frequency_hz;
  const top = lines.at(-1);
  if (!logarithmic) return [lines[0], top];
  const lowestOfInterest = Math.min(top / 100, (modes[0]?.natural_frequency_hz ?? top) / 4);
  return [
    Math.max(
      lines.find((hz) => hz > 0),
      lowestOfInterest,
    ),
    top,
  ];
}

/** The part of the view that sets the scale. Integration can raise the lowest lines by decades over every mode. */
export function withoutDrift([low, high], modes) {
  const lowestHz = modes[0]?.natural_frequency_hz ?? Infinity;
  return [lowestHz < high ? Math.max(low, lowestHz / 2) : low, high];
}

export function isCrowdedAtTheLowEnd({ modes, input }) {
  const middle = modes[Math.floor(modes.length / 2)];
  const width = input.frequency_max_hz - input.frequency_min_hz;
  return middle !== undefined && middle.natural_frequency_hz - input.frequency_min_hz < width / 8;
}

/** A logarithmic axis for the curves in view. The deepest hundredth is let go, or one notch would flatten the rest. */
export function magnitudeAxis(title, frequencies, curves, view, settings = {}) {
  const exponents = curves
    .flatMap((values) => inView(frequencies, values, view))
    .filter((value) => value > 0)
    .map(Math.log10)
    .sort((a, b) => a - b);
  const top = exponents.at(-1) ?? 0;
  const bottom = Math.max(exponents[Math.floor(exponents.length / 100)] ?? -1, top - MOST_DECADES);
  const decades = top - bottom;
  const margin = 0.06 * decades + 0.02;
  const ticks = decades > 2 ? { dtick: 1 } : { tickformat: ".3~g", ...(decades > 0.7 && { dtick: "D2" }) };
  const range = [bottom - margin, top + margin];
  return axis(title, { type: "log", range, exponentformat: "power", minexponent: 3, ...ticks, ...settings });
}
