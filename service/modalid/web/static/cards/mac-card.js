// The modal assurance criterion between every two shapes.
import { macChart } from "modalid/charts/mac-chart.js";
import { card, note } from "modalid/common/dom.js";

export function macCard({ mac }, selection) {
  const title = "MAC matrix";
  const onRow = (mode) => selection.selectMode(mode);
  const chart = macChart({ label: title, mac, titles: ["Mode", "Mode"], size: "tall", onRow });
  return card({ title }, chart.node, note("Near 1, these channels cannot tell two shapes apart."));
}
