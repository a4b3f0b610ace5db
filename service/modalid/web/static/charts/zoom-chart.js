// A chart that zooms along x by mouse or keyboard. Its figure is rebuilt for each view, so y follows the data.
import { Chart, axis } from "modalid/charts/chart.js";
import { button, element } from "modalid/common/dom.js";

// Each key moves the two ends of the view by these shares of its width.
const MOVES = {
  "+": [0.25, -0.25],
  "=": [0.25, -0.25],
  "-": [-0.5, 0.5],
  ArrowLeft: [-0.25, -0.25],
  ArrowRight: [0.25, 0.25],
};

const PIXELS_FOR_THREE_TICKS = 200;

export class ZoomChart {
  #chart;
  #extent;
  #onZoom;
  #memory;
  logarithmic = false;

  /**
   * `extent` returns the whole x range; `figure` gets the range in view and the width in pixels.
   * A drag zooms, unless there is an `onDrag` to take its range. The zoom is kept in `memory`.
   */
  constructor({ label, size, title, extent, figure, listeners, onZoom = () => {}, onDrag, memory = {} }) {
    this.#memory = memory;
    this.#extent = extent;
    this.#onZoom = onZoom;
    this.#chart = new Chart({
      label: `${label}. Plus and minus zoom, the arrow keys move, and 0 shows everything.`,
      size,
      figure: (width) => {
        const { traces, layout } = figure(this.view, width);
        const xaxis = axis(title, { ...this.#scale(), fixedrange: false, ...layout.xaxis });
        return { traces, layout: { ...layout, xaxis } };
      },
      listeners: {
        ...listeners,
        plotly_relayout: (change) => this.#onDrag(change, onDrag),
        plotly_doubleclick: () => this.zoomTo(null),
      },
    });
    this.node = this.#chart.node;
    this.node.tabIndex = 0;
    this.node.addEventListener("keydown", (event) => this.#onKey(event));
    const reset = () => {
      this.zoomTo(null);
      this.node.focus({ preventScroll: true });
    };
    this.resetButton = button("Reset zoom", reset, { hidden: true });
  }

  get zoom() {
    return this.#memory.zoom ?? null;
  }

  get view() {
    const [low, high] = this.zoom ?? this.#extent();
    return [this.logarithmic && low <= 0 ? Math.min(this.#extent()[0], high / 10) : low, high];
  }

  /** The plot, with the buttons that appear over it once it is zoomed. */
  framed(...buttons) {
    this.#showZoom();
    return element(
      "div",
      { class: "plot" },
      this.node,
      element("div", { class: "controls" }, buttons, this.resetButton),
    );
  }

  draw() {
    this.#chart.draw();
  }

  zoomTo(range) {
    const [first, last] = this.#extent();
    const [low, high] = range ? [Math.max(range[0], first), Math.min(range[1], last)] : [first, last];
    if (high - low <= 1e-9 * Math.abs(high)) return this.draw();
    this.#memory.zoom = high - low < (last - first) * (1 - 1e-9) ? [low, high] : null;
    this.#showZoom();
    this.draw();
  }

  #showZoom() {
    this.resetButton.hidden = !this.zoom;
    this.#onZoom(this.zoom);
  }

  /** Plotly places things on a logarithmic axis by their exponents. */
  position(x) {
    return this.logarithmic ? Math.log10(x) : x;
  }

  #valueAt(position) {
    return this.logarithmic ? 10 ** position : position;
  }

  #scale() {
    const range = this.view.map((x) => this.position(x));
    if (!this.logarithmic) return { type: "linear", range };
    const decades = range[1] - range[0];
    const oneTwoFive = decades > 1 && decades * PIXELS_FOR_THREE_TICKS < this.node.clientWidth;
    return { type: "log", range, tickformat: ",.8~r", ...(decades > 1 && { dtick: oneTwoFive ? "D2" : 1 }) };
  }

  #onDrag(change, listener) {
    const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (!ends.every(Number.isFinite)) return;
    const range = ends.map((end) => this.#valueAt(end));
    if (!listener) return this.zoomTo(range);
    this.draw(); // Plotly has zoomed by itself
    listener(range);
  }

  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "0") return this.zoomTo(null);
    const move = MOVES[event.key];
    if (!move) return;
    event.preventDefault();
    const ends = this.view.map((x) => this.position(x));
    this.zoomTo(ends.map((end, side) => this.#valueAt(end + move[side] * (ends[1] - ends[0]))));
  }
}

/** The values whose x lies in the view, and their neighbours, whose lines reach into it. */
export function inView(x, values, [low, high]) {
  return values.filter((_, index) => (x[index + 1] ?? Infinity) >= low && (x[index - 1] ?? -Infinity) <= high);
}

export function paddedRange(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (high - low) || 1;
  return [low - margin, high + margin];
}

/** So that the numbers are fit to type. The range is that many steps wide, or up to ten times as many. */
export function roundedOutwards([low, high], steps) {
  const step = 10 ** Math.floor(Math.log10((high - low) / steps));
  const lowStep = low > 0 ? Math.min(step, 10 ** Math.floor(Math.log10(low / 2))) : step;
  return [Math.floor(low / lowStep) * lowStep, Math.ceil(high / step) * step].map((x) => Number(x.toPrecision(12)));
}
