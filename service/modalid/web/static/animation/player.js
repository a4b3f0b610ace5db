// A moving structure with its controls: pause, amplitude, phase, and turning by pointer or keyboard.
import { button, element } from "modalid/common/dom.js";
import { Painter } from "modalid/animation/painter.js";

const PERIOD_MS = 1600;
const HOME = { yaw: -0.5, pitch: 0.5, zoom: 1, amplitude: 0.2 }; // the amplitude is a share of the structure's radius
const MOST_AMPLITUDE = 0.6;
const RADIANS_A_PIXEL = 0.01;
const POINTER_REACH_PIXELS = 12;
const TURNS = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] };
const ZOOMS = { "+": 1.25, "=": 1.25, "-": 0.8 };
const CALM = matchMedia("(prefers-reduced-motion: reduce)");

// These outlive an answer, so that a new fit does not undo what the reader has set.
let view = { ...HOME, home: HOME };
let wantsMotion = null;

export class Player {
  #painter;
  #phase = 0;
  #frame = null;
  #isInView = false;

  constructor() {
    this.canvas = element("canvas", { class: "motion", role: "img", tabindex: 0 });
    this.#painter = new Painter(this.canvas);
    this.toggle = button("", () => this.#play(!this.#isPlaying), { class: "toggle" });
    this.amplitude = slider("Amplitude", MOST_AMPLITUDE, view.amplitude, (amplitude) => this.#change({ amplitude }));
    this.phase = slider("Phase", 2 * Math.PI, 0, (phase) => {
      this.#phase = phase;
      this.#play(false);
    });
    const reset = button("Reset", () => this.#reset(), { "aria-label": "Reset the view" });
    this.controls = element("div", { class: "controls player" }, this.toggle, this.amplitude, this.phase, reset);
    this.#listen();
  }

  show(structure, shape, label) {
    this.canvas.ariaLabel = `${label}. The arrow keys turn it, plus and minus zoom, and the space bar pauses.`;
    this.#painter.show(structure, shape);
    this.#refresh();
  }

  get #isPlaying() {
    return wantsMotion ?? !CALM.matches;
  }

  #play(on) {
    wantsMotion = on;
    this.#refresh();
  }

  #change(changes) {
    view = { ...view, ...changes };
    this.#refresh();
  }

  #reset() {
    this.amplitude.control.value = HOME.amplitude;
    this.#change(HOME);
  }

  #turn(yaw, pitch) {
    this.#change({ yaw: view.yaw + yaw, pitch: Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.pitch + pitch)) });
  }

  #refresh() {
    this.toggle.textContent = this.#isPlaying ? "Pause" : "Play";
    this.phase.control.value = this.#phase;
    cancelAnimationFrame(this.#frame);
    this.#painter.draw(view, this.#phase);
    let last = null;
    const step = (now) => {
      this.#phase = (this.#phase + (2 * Math.PI * (now - (last ?? now))) / PERIOD_MS) % (2 * Math.PI);
      last = now;
      this.#painter.draw(view, this.#phase);
      if (this.canvas.isConnected) this.#frame = requestAnimationFrame(step);
    };
    if (this.#isPlaying && this.#isInView) this.#frame = requestAnimationFrame(step);
  }

  #listen() {
    const { canvas } = this;
    const refresh = () => this.#refresh();
    CALM.addEventListener("change", refresh);
    const sight = new IntersectionObserver((entries) => {
      this.#isInView = entries.at(-1).isIntersecting;
      refresh();
    });
    const size = new ResizeObserver(() => {
      if (canvas.isConnected) return refresh();
      for (const observer of [sight, size]) observer.disconnect();
      CALM.removeEventListener("change", refresh);
    });
    for (const observer of [sight, size]) observer.observe(canvas);

    let grip = null;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = event;
    });
    canvas.addEventListener("lostpointercapture", () => (grip = null));
    canvas.addEventListener("pointermove", (event) => {
      if (!grip) return (canvas.title = this.#painter.nameAt(event.offsetX, event.offsetY, POINTER_REACH_PIXELS));
      this.#turn((event.clientX - grip.clientX) * RADIANS_A_PIXEL, (event.clientY - grip.clientY) * RADIANS_A_PIXEL);
      grip = event;
    });
    canvas.addEventListener("dblclick", () => this.#reset());
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
  }

  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in TURNS) this.#turn(...TURNS[event.key]);
    else if (event.key in ZOOMS) this.#change({ zoom: view.zoom * ZOOMS[event.key] });
    else if (event.key === "0") this.#reset();
    else if (event.key === " ") this.#play(!this.#isPlaying);
    else return;
    event.preventDefault();
  }

  /** A plain wheel scrolls the page. A pinch on a touchpad comes with the control key. */
  #onWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.#change({ zoom: view.zoom * (event.deltaY < 0 ? 1.1 : 1 / 1.1) });
  }
}

function slider(label, max, value, onChange) {
  const oninput = () => onChange(input.valueAsNumber);
  const input = element("input", { type: "range", min: 0, max, step: max / 60, value, oninput });
  return element("label", {}, label, input);
}
