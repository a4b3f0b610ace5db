// The entry of a report: draws the answer that is embedded in it.
import { showResults } from "modalid/cards/results.js";
import { Selection } from "modalid/common/selection.js";

const answer = JSON.parse(document.getElementById("answer").textContent);
showResults(document.getElementById("results"), answer, new Selection(answer));
