// Draws one frame of a structure on a plain canvas, which needs no graphics card.
import { COLOURS } from "modalid/charts/chart.js";
import { displacement } from "modalid/animation/structure.js";

const MARGIN_PIXELS = 22;
const SMALLEST_REACH = 0.1; // a single node has no size to fit
const MOST_LABELS = 12;
const MOST_ROUND_NODES = 300; // past this, nodes are too small for their form to show, and squares are quicker
const MOSTLY = 0.9; // with this share of the motion along one axis, it has a sign to show
const QUARTER_TURN = -Math.PI / 2; // it brings y to where x was
const SHADES = 32;
const PALETTE = Array.from({ length: 2 * SHADES + 1 }, (_, step) => {
  const depth = Math.abs(step - SHADES) / SHADES;
  const full = step < SHADES ? [238, 106, 28] : [20, 87, 197];
  return `rgba(${full.map((part) => Math.round(243 + (part - 243) * depth))}, 0.82)`;
});

export class Painter {
  #context;
  #structure;
  #motion;
  #mainAxis;
  #scene = null; // all that changes only with the view

  constructor(canvas) {
    this.#context = canvas.getContext("2d");
  }

  show(structure, shape) {
    this.#structure = structure;
    this.#motion = structure.motion(shape);
    const energy = [0, 0, 0];
    this.#motion.real.forEach((x, index) => (energy[index % 3] += x ** 2 + this.#motion.imag[index] ** 2));
    this.#mainAxis = energy.findIndex((part) => part > MOSTLY * (energy[0] + energy[1] + energy[2]));
    this.#scene = null;
  }

  /** `view` has yaw, pitch, zoom and amplitude. It is compared by identity, so a change needs a new object. */
  draw(view, phase) {
    const context = this.#context;
    const { clientWidth: width, clientHeight: height } = context.canvas;
    if (!width) return;
    if (this.#scene?.view !== view || this.#scene.width !== width || this.#scene.height !== height) {
      this.#scene = this.#stage(view, width, height);
    }
    const { project, backdrop, faces } = this.#scene;
    const { rest, edges } = this.#structure;
    const moved = displacement(this.#motion, phase);
    const points = project(rest.map((x, index) => x + view.amplitude * moved[index]));
    context.clearRect(0, 0, width, height);
    context.drawImage(backdrop, 0, 0, width, height);
    for (const face of faces) {
      const level = face.reduce((sum, node) => sum + this.#level(moved, node), 0) / face.length;
      context.fillStyle = PALETTE[SHADES + Math.round(SHADES * level)];
      context.beginPath();
      for (const node of face) context.lineTo(points[3 * node], points[3 * node + 1]);
      context.fill();
    }
    const isFine = this.#structure.names.length > MOST_ROUND_NODES;
    strokeEdges(
      context,
      edges,
      points,
      faces.length ? COLOURS.measured : COLOURS.accent,
      isFine ? 0.4 : faces.length ? 0.8 : 2,
    );
    this.#drawNodes(points, isFine);
  }

  /** The node whose place of rest is nearest a point of the canvas, if any is within reach. */
  nameAt(x, y, reach) {
    const points = this.#scene?.rest ?? [];
    let name = "";
    for (let node = 0; 3 * node < points.length; node++) {
      const distance = Math.hypot(points[3 * node] - x, points[3 * node + 1] - y);
      if (distance < reach) [reach, name] = [distance, this.#structure.names[node]];
    }
    return name;
  }

  #level(moved, node) {
    const at = 3 * node;
    return this.#mainAxis < 0 ? Math.hypot(moved[at], moved[at + 1], moved[at + 2]) : moved[at + this.#mainAxis];
  }

  #drawNodes(points, isFine) {
    const context = this.#context;
    const radius = isFine ? 1 : this.#structure.names.length > 60 ? 2.2 : 3.2;
    context.lineWidth = 1;
    context.strokeStyle = COLOURS.muted;
    this.#structure.isMeasured.forEach((isMeasured, node) => {
      const [x, y] = [points[3 * node], points[3 * node + 1]];
      context.fillStyle = isMeasured ? COLOURS.measured : isFine ? COLOURS.residual : "#fff";
      if (isFine) return context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      if (!isMeasured) context.stroke();
    });
  }

  #stage(view, width, height) {
    const { rest, edges, faces, names } = this.#structure;
    const turn = this.#structure.swaysInDepth ? QUARTER_TURN : 0;
    const turned = ({ yaw, pitch }) => viewAxes({ yaw: yaw + turn, pitch });
    const axes = turned(view);
    // Fitted to the first view, so that the structure does not swell and shrink as it turns.
    const reach = (points, axis) =>
      transform(points, turned(view.home), 1, 0, 0)
        .filter((_, index) => index % 3 === axis)
        .reduce((most, x) => Math.max(most, Math.abs(x)), SMALLEST_REACH);
    const directions = this.#structure.entries.flat().flatMap(({ direction }) => direction);
    const room = [width, height].map(
      (size, axis) => (size / 2 - MARGIN_PIXELS) / (reach(rest, axis) + view.home.amplitude * reach(directions, axis)),
    );
    const project = (points) => transform(points, axes, view.zoom * Math.min(...room), width / 2, height / 2);
    const points = project(rest);
    const depth = (face) => face.reduce((sum, node) => sum + points[3 * node + 2], 0);
    const backdrop = document.createElement("canvas");
    const context = sharpened(backdrop, width, height);
    sharpened(this.#context.canvas, width, height);
    context.setLineDash(names.length > MOST_ROUND_NODES ? [] : [3, 3]);
    strokeEdges(context, edges, points, COLOURS.residual, 1);
    context.setLineDash([]);
    drawLabels(context, names.length <= MOST_LABELS ? names : [], points, width);
    drawAxes(context, axes, 26, height - 24);
    return {
      view,
      width,
      height,
      project,
      backdrop,
      rest: points,
      faces: faces.toSorted((a, b) => depth(b) - depth(a)),
    };
  }
}

/** Rightwards, downwards and away, with z up. */
function viewAxes({ yaw, pitch }) {
  const [cy, sy, cp, sp] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
  return [
    [cy, -sy, 0],
    [-sy * sp, -cy * sp, -cp],
    [sy * cp, cy * cp, -sp],
  ];
}

function transform(points, axes, scale, left, top) {
  const offsets = [left, top, 0];
  return points.map((_, index) => {
    const axis = axes[index % 3];
    const at = index - (index % 3);
    return offsets[index % 3] + scale * (axis[0] * points[at] + axis[1] * points[at + 1] + axis[2] * points[at + 2]);
  });
}

function sharpened(canvas, width, height) {
  [canvas.width, canvas.height] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  context.textAlign = "center";
  context.textBaseline = "middle";
  return context;
}

function strokeEdges(context, edges, points, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.beginPath();
  for (const [a, b] of edges) {
    context.moveTo(points[3 * a], points[3 * a + 1]);
    context.lineTo(points[3 * b], points[3 * b + 1]);
  }
  context.stroke();
}

function drawLabels(context, names, points, width) {
  context.fillStyle = COLOURS.muted;
  if (names.some((name) => context.measureText(name).width * names.length > width)) return;
  names.forEach((name, node) => context.fillText(name, points[3 * node], points[3 * node + 1] + 13));
}

function drawAxes(context, axes, left, top) {
  context.fillStyle = COLOURS.muted;
  [..."xyz"].forEach((name, axis) => {
    const [x, y] = [axes[0][axis], axes[1][axis]];
    strokeEdges(context, [[0, 1]], [left, top, 0, left + 16 * x, top + 16 * y, 0], COLOURS.muted, 1);
    context.fillText(name, left + 22 * x, top + 22 * y);
  });
}
