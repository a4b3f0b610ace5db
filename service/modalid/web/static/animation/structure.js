// What is animated: nodes, the edges and faces between them, and the motion that a shape gives each node.

const DIRECTED = /^(.+):([+-])([XYZ])$/;
const NEIGHBOURS = 12; // enough to find the next row of a grid whose rows are five times as far apart as its columns
const MOST_NODES_TO_JOIN = 3000; // the search is quadratic, and so many points show a surface by themselves
const PARALLEL = 0.999; // the cosine of 2.6°, within which two sensors measure one direction
const CLEARLY_NEARER = 0.999; // or rounding would decide between the equal sides of a regular mesh

/** Channels in a grid that is filled row by row. Those named for one node, as 12:+X and 12:+Z, share a point. */
export function gridGeometry(names, columns, backAndForth = false) {
  const parts = names.map((name) => DIRECTED.exec(name));
  const isDirected = parts.every(Boolean);
  const node_names = isDirected ? [...new Set(parts.map(([, node]) => node))] : names;
  const count = node_names.length;
  const width = Math.min(columns ?? count, count);
  const indexAt = (row, column) => {
    const index = row * width + (backAndForth && row % 2 ? width - 1 - column : column);
    return column < width && index < count ? index : undefined;
  };
  const [nodes, lines, faces] = [[], [], []];
  // A row is turned so that its motion is across it.
  const isAlongY = isDirected && width === count && parts.every(([, , , axis]) => axis === "X");
  for (let row = 0; row * width < count; row++) {
    for (let column = 0; column < width; column++) {
      const corners = [
        indexAt(row, column),
        indexAt(row, column + 1),
        indexAt(row + 1, column + 1),
        indexAt(row + 1, column),
      ];
      if (corners[0] === undefined) continue;
      nodes[corners[0]] = isAlongY ? [0, column, 0] : [column, row, 0];
      for (const next of [corners[1], corners[3]]) if (next !== undefined) lines.push([corners[0], next]);
      if (!corners.includes(undefined)) faces.push(corners);
    }
  }
  const indices = new Map(node_names.map((name, index) => [name, index]));
  const direction = ([, , sign, axis]) => [..."XYZ"].map((each) => (each === axis ? Number(`${sign}1`) : 0));
  return {
    node_names,
    nodes,
    lines,
    faces,
    shape_nodes: parts.map((part, entry) => (isDirected ? indices.get(part[1]) : entry)),
    shape_directions: parts.map((part) => (isDirected ? direction(part) : [0, 0, 1])),
  };
}

export class Structure {
  /** `geometry` has the form of an answer's. */
  constructor({ node_names, nodes, lines, faces, shape_nodes, shape_directions }) {
    this.names = node_names;
    this.rest = withinUnitSphere(nodes);
    this.faces = faces;
    this.isJoinedByNearness = !lines.length && !faces.length && nodes.length <= MOST_NODES_TO_JOIN;
    this.edges = distinct(this.isJoinedByNearness ? nearNeighbours(nodes) : [...lines, ...faces.flatMap(sides)]);
    this.entries = nodes.map(() => []);
    shape_nodes.forEach((node, entry) => {
      const direction = shape_directions[entry];
      if (direction.some(Boolean)) this.entries[node].push({ entry, direction });
    });
    this.isMeasured = this.entries.map((entries) => entries.length > 0);
    this.swaysInDepth = swaysInDepth(this.rest, shape_directions);
  }

  /** Each node's complex x, y and z, with the widest swing 1. A direction that was measured twice gets the mean. */
  motion({ real, imag }) {
    const motion = { real: new Float64Array(this.rest.length), imag: new Float64Array(this.rest.length) };
    let widest = 0;
    this.entries.forEach((entries, node) => {
      for (const { entry, direction } of entries) {
        const repeats = entries.filter((other) => Math.abs(dot(other.direction, direction)) > PARALLEL).length;
        direction.forEach((share, axis) => {
          motion.real[3 * node + axis] += (share * real[entry]) / repeats;
          motion.imag[3 * node + axis] += (share * imag[entry]) / repeats;
        });
      }
      const own = (values) => values.subarray(3 * node, 3 * node + 3);
      widest = Math.max(widest, Math.hypot(...own(motion.real), ...own(motion.imag)));
    });
    return { real: motion.real.map((x) => x / (widest || 1)), imag: motion.imag.map((x) => x / (widest || 1)) };
  }
}

/** Re(motion · exp(j · phase)), so that the points of a complex mode reach their peaks in turn. */
export function displacement({ real, imag }, phase) {
  const [cos, sin] = [Math.cos(phase), Math.sin(phase)];
  return real.map((x, index) => x * cos - imag[index] * sin);
}

/** Whether it stands upright and is measured along y alone, which the usual view looks along. */
function swaysInDepth(rest, directions) {
  const [x, y, z] = [0, 1, 2].map((axis) =>
    rest.reduce((most, at, index) => (index % 3 === axis && at > most ? at : most), 0),
  );
  const measured = directions.filter((direction) => direction.some(Boolean));
  return z > Math.max(x, y) && measured.every((direction) => Math.abs(direction[1]) > PARALLEL);
}

function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

function withinUnitSphere(nodes) {
  const end = (pick, axis) => nodes.reduce((best, node) => pick(best, node[axis]), nodes[0][axis]);
  const centre = [0, 1, 2].map((axis) => (end(Math.min, axis) + end(Math.max, axis)) / 2);
  const centred = nodes.map((node) => node.map((x, axis) => x - centre[axis]));
  const radius = centred.reduce((most, node) => Math.max(most, Math.hypot(...node)), 0);
  return Float64Array.from(centred.flat(), (x) => x / (radius || 1));
}

function sides(face) {
  return face.map((corner, index) => [corner, face[(index + 1) % face.length]]);
}

function distinct(edges) {
  const ordered = edges.filter(([a, b]) => a !== b).map(([a, b]) => [Math.min(a, b), Math.max(a, b)]);
  return [...new Map(ordered.map((edge) => [edge.join(), edge])).values()];
}

/** The relative neighbourhood graph: two nodes are joined unless a third is nearer to both. It gives a grid its lines. */
function nearNeighbours(nodes) {
  const gap = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;
  return nodes.flatMap((node, index) => {
    const gaps = new Float64Array(nodes.length);
    const near = []; // by rising gap
    for (let other = 0; other < nodes.length; other++) {
      gaps[other] = gap(node, nodes[other]);
      if (!gaps[other] || gaps[other] >= gaps[near[NEIGHBOURS - 1]]) continue;
      near.splice(near.findLastIndex((known) => gaps[known] <= gaps[other]) + 1, 0, other);
      near.length = Math.min(near.length, NEIGHBOURS);
    }
    const isBetween = (third, other) =>
      Math.max(gaps[third], gap(nodes[third], nodes[other])) < gaps[other] * CLEARLY_NEARER;
    return near.filter((other) => !near.some((third) => isBetween(third, other))).map((other) => [index, other]);
  });
}
