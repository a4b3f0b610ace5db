// @ts-check
// The entry of a tracking report: draws the verdicts that are embedded in it.
import { fill } from "modalid/common/dom.js";
import { trackingCards } from "modalid/tracking/cards.js";

const tracking = JSON.parse(document.getElementById("tracking")?.textContent ?? "");
fill(document.getElementById("results"), trackingCards(tracking));
