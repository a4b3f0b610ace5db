// @ts-check
// An answer that was saved as a table or as dataset 55, and so holds little but its modes.
import { qualityBanner } from "modalid/cards/findings.js";
import { estimate } from "modalid/cards/modes-card.js";
import { card, element, table } from "modalid/common/dom.js";
import { counted } from "modalid/common/wording.js";

/** @import { Answer } from "modalid/common/types.js" */

/** @param {Answer} answer */
export function savedModes(answer) {
  const { modes } = answer;
  const rows = modes.map(({ damping_ratio: damping, damping_ratio_std: deviation = NaN, ...mode }, index) => [
    String(index + 1),
    estimate(mode.natural_frequency_hz, mode.natural_frequency_std_hz, 5),
    damping === undefined ? "–" : estimate(100 * damping, 100 * deviation, 3),
  ]);
  const heading = element("h2", { tabindex: -1 }, counted(modes.length, "mode"));
  const detail = element(
    "p",
    {},
    "This form of a saved answer holds only the modes. Drop another file to compare them.",
  );
  return [
    qualityBanner(answer),
    element("div", { class: "summary" }, element("div", {}, heading, detail)),
    card(
      { title: "Modes", kind: "modes" },
      table("Table of modes", ["Mode", "Natural frequency (Hz)", "Damping (%)"], rows),
    ),
  ];
}
