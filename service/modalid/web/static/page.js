// The entry of the page: has its parts drawn from the state, and turns the files that are chosen into steps.
import { onFilesChosen } from "modalid/request/file-drop.js";
import { loadOptions } from "modalid/request/option-fields.js";
import { showProblem } from "modalid/request/problem-form.js";
import { drawProgress } from "modalid/request/progress.js";
import { add } from "modalid/state/adding.js";
import { addGeometry, open, openExample } from "modalid/state/opening.js";
import { update } from "modalid/state/store.js";
import { drawAnswer } from "modalid/views/answer.js";
import { drawAsking } from "modalid/views/asking.js";
import { drawComparison } from "modalid/views/comparison.js";
import { drawOffer } from "modalid/views/offer.js";

const ready = loadOptions().then(() => {
  for (const draw of [drawAsking, drawProgress, drawOffer, drawComparison, drawAnswer]) draw();
});
ready.catch((problem) => showProblem(problem, { retry: () => location.reload() }));

const onceReady = (action) => (value) => ready.then(() => action(value));
onFilesChosen(
  { choose: onceReady(open), compare: onceReady(add), geometry: onceReady(addGeometry), drop: onceReady(add) },
  (problem) => update({ mishap: { problem, name: "", retry: () => {} } }),
);
for (const button of document.querySelectorAll("[data-example]")) {
  button.addEventListener("click", () => onceReady(openExample)(button.dataset.example));
}
