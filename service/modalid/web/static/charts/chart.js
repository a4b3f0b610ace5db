// The one place that talks to Plotly, and the look that all plots share.
import { element } from "modalid/common/dom.js";

export const COLOURS = {
  measured: "#33415a",
  fitted: "#ee6a1c",
  residual: "#aab4c3",
  accent: "#1457c5",
  stable: "#12805c",
  caution: "#7a4a00",
  muted: "#586576",
  grid: "#e9edf2",
};

const PRINTING = matchMedia("print");
const LONGEST_WAIT_MS = 300; // a page that paints nothing may never be called idle
const CONFIG = {
  modeBarButtons: [["toImage"]], // Plotly's default set has a button that uploads the data to its cloud
  displaylogo: false,
  doubleClick: false,
  showTips: false,
  showAxisDragHandles: false,
  toImageButtonOptions: { filename: "modalid", scale: 2 },
};

export function axis(title, settings = {}) {
  return {
    title: { text: title, standoff: 8, font: { size: 12 } },
    automargin: true,
    gridcolor: COLOURS.grid,
    linecolor: COLOURS.residual,
    showline: true,
    zeroline: false,
    exponentformat: "e",
    minexponent: 5,
    fixedrange: true,
    ...settings,
  };
}

export function line(name, x, y, color, settings = {}) {
  return { name, x, y, mode: "lines", line: { color, width: 1.3 }, ...settings };
}

/** Plotly reads tags and entities in its labels. */
export function asText(name) {
  return name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export class Chart {
  #figure;
  #listeners;
  #drawn = false;
  #sight = new IntersectionObserver((entries) => entries.at(-1).isIntersecting && this.#catchUp());

  /** `figure` returns the traces and the layout; `listeners` maps Plotly's events to functions. */
  constructor({ label, size = "", figure, listeners = {} }) {
    this.node = element("div", { class: `chart ${size}`, role: "group", "aria-label": label });
    this.#figure = figure;
    this.#listeners = listeners;
    // Plotly would take a swipe for a drag. Kept from it, a swipe scrolls, and a tap still arrives as a click.
    this.node.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
    const render = () => this.#render();
    PRINTING.addEventListener("change", render); // observers are not told of the paper's width
    // This draws once the node is in the page and on every change of width, and cleans up once it has left.
    const room = new ResizeObserver(() => {
      if (this.node.isConnected) return this.draw();
      for (const observer of [this.#sight, room]) observer.disconnect();
      PRINTING.removeEventListener("change", render);
      Plotly.purge(this.node);
    });
    room.observe(this.node);
  }

  /** A plot takes a tenth of a second, so those out of sight wait until the ones in sight are done. */
  draw() {
    const { top, bottom } = this.node.getBoundingClientRect();
    if (PRINTING.matches || (bottom > 0 && top < innerHeight)) return this.#render();
    this.node.classList.add("stale");
    // Observing afresh reports even a plot that left the view and came back between two frames.
    this.#sight.unobserve(this.node);
    this.#sight.observe(this.node);
    if (window.requestIdleCallback) requestIdleCallback(() => this.#catchUp(), { timeout: LONGEST_WAIT_MS });
    else setTimeout(() => this.#catchUp());
  }

  #catchUp() {
    if (this.node.classList.contains("stale")) this.#render();
  }

  #render() {
    this.node.classList.remove("stale");
    const { clientWidth: width, clientHeight: height } = this.node;
    if (!width) return;
    const { traces, layout } = this.#figure(width);
    const shared = {
      width,
      height,
      margin: { l: 62, r: 12, t: 48, b: 42 },
      font: { family: getComputedStyle(this.node).fontFamily, size: 12, color: COLOURS.muted },
      legend: { orientation: "h", x: 0, y: 1, yref: "container", yanchor: "top", traceorder: "normal" },
      hoverlabel: { bgcolor: "#fff", font: { color: COLOURS.measured } },
      modebar: { bgcolor: "#fff" },
    };
    Plotly.react(this.node, traces, { ...shared, ...layout }, CONFIG);
    if (this.#drawn) return;
    this.#drawn = true;
    for (const [event, listener] of Object.entries(this.#listeners)) this.node.on(event, listener);
  }
}
