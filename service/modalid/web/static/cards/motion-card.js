// The selected mode in motion: on the answer's geometry, or else in a row or a grid.
import { Player } from "modalid/animation/player.js";
import { Structure, gridGeometry } from "modalid/animation/structure.js";
import { card, checkbox, element, note } from "modalid/common/dom.js";
import { shapeNames } from "modalid/common/selection.js";
import { counted, significant, withoutUnit } from "modalid/common/wording.js";

/** `addGeometry` is a control that only the page has. */
export function motionCard({ modes, input, geometry }, selection, addGeometry) {
  const player = new Player();
  const names = shapeNames(input).map(withoutUnit);
  const isPlaced = geometry?.shape_directions.some((direction) => direction.some(Boolean));
  const grid = selection.remembered("grid");
  let structure;
  const show = () => {
    const { natural_frequency_hz, shape } = modes[selection.mode];
    const title = `Shape of mode ${selection.mode + 1}, ${significant(natural_frequency_hz, 4)} Hz`;
    node.querySelector("h3").textContent = title;
    player.show(structure, shape, title);
  };
  const arrange = () => {
    structure = new Structure(isPlaced ? geometry : gridGeometry(names, grid.columns, grid.backAndForth));
    show();
  };
  const footer = isPlaced ? note() : gridControls(grid, gridGeometry(names).nodes.length, arrange);
  const node = card(
    { title: "Mode shape", controls: [addGeometry], kind: "column shape" },
    player.canvas,
    player.controls,
    footer,
  );
  arrange();
  if (isPlaced) footer.append(...remarks(structure));
  selection.onChange(show);
  return node;
}

function remarks({ isMeasured, isJoinedByNearness }) {
  const still = isMeasured.filter((measured) => !measured).length;
  return [
    element("span", { class: "hint" }, "Drag to turn. "),
    still ? `Not measured: ${counted(still, "node")} of ${isMeasured.length}. ` : "",
    isJoinedByNearness ? "The geometry has no lines, so near neighbours are joined." : "",
  ];
}

function gridControls(grid, count, onChange) {
  if (grid.count !== count) Object.assign(grid, { count, columns: count, backAndForth: false });
  const field = (onValue) => {
    const oninput = () => {
      if (!input.value || !input.checkValidity()) return;
      onValue(input.valueAsNumber);
      onChange();
    };
    const input = element("input", { type: "number", min: 1, max: count, oninput });
    return input;
  };
  const rows = field((value) => (columns.value = grid.columns = Math.ceil(count / value)));
  const columns = field((value) => (rows.value = Math.ceil(count / (grid.columns = value))));
  [rows.value, columns.value] = [Math.ceil(count / grid.columns), grid.columns];
  const backAndForth = checkbox("Back and forth", grid.backAndForth, (checked) => {
    grid.backAndForth = checked;
    onChange();
  });
  return element(
    "div",
    { class: "controls grid note", role: "group", "aria-label": "The points, in channel order" },
    element("label", {}, "Rows", rows),
    element("label", {}, "Columns", columns),
    backAndForth,
  );
}
