// @ts-check
// Draws the answer, with the controls that only the page has.
import { showResults } from "modalid/cards/results.js";
import { savedModes } from "modalid/cards/saved-modes.js";
import { byId, element, fill } from "modalid/common/dom.js";
import { keepingThePlace } from "modalid/views/place.js";
import { curlCard } from "modalid/request/curl-card.js";
import { downloadButtons } from "modalid/request/downloads.js";
import { dropping, keeping } from "modalid/request/overrule.js";
import { refitWith } from "modalid/state/opening.js";
import { saveAnswer, saveTracking } from "modalid/state/saving.js";
import { drawFrom, viewInFront } from "modalid/state/store.js";
import { trackingCards } from "modalid/tracking/cards.js";

/** @import { Selection } from "modalid/common/selection.js" */
/** @import { Pole } from "modalid/common/types.js" */
/** @import { Side, Tracked } from "modalid/state/store.js" */

export function drawAnswer() {
  const results = byId("results");
  drawFrom(
    (now) => [viewInFront(now) === null, now.step?.kind === "refit" && !now.problem],
    (isHidden, isBusy) => {
      results.hidden = isHidden;
      results.ariaBusy = String(isBusy);
    },
  );
  /** @type {object | undefined} Selections in one measurement share it. */
  let memory;
  drawFrom(
    ({ view }) => [view?.first, view?.selection, view?.tracked],
    (first, selection, tracked) => {
      const draw = () => (first && selection ? showSide(results, first, selection) : showTracked(results, tracked));
      const isRefit = selection !== undefined && selection.memory === memory;
      memory = selection?.memory;
      if (isRefit) return keepingThePlace(results, draw);
      draw();
      // The control that started this may be gone, and with it the keyboard's place on the page.
      if (!document.activeElement?.closest("#request, #many")) results.querySelector("h2")?.focus();
    },
  );
}

/**
 * @param {HTMLElement} results
 * @param {Side} side
 * @param {Selection} selection
 */
function showSide(results, side, selection) {
  const { answer, request } = side;
  if (!answer.fit) return void fill(results, savedModes(answer));
  const geometryLabel = answer.geometry ? "Other geometry…" : "Add geometry…";
  showResults(results, answer, selection, {
    ...(request && refits(side)),
    addGeometry: element("button", { type: "button", class: "small", "data-action": "geometry" }, geometryLabel),
    actions: downloadButtons((/** @type {string} */ output) => saveAnswer(side, selection, output)),
  });
  if (request) results.append(curlCard(request));
}

/** @param {Side} side */
function refits({ answer, request }) {
  const fitStretch = (/** @type {(number | string)[]} */ [start_s, end_s]) => refitWith(() => ({ start_s, end_s }));
  return {
    identifyBand: (/** @type {number[]} */ [frequency_min_hz, frequency_max_hz]) =>
      refitWith(() => ({ frequency_min_hz, frequency_max_hz })),
    fitStretch,
    fitAll: (request?.options.start_s || request?.options.end_s) && (() => fitStretch(["", ""])),
    keep: (/** @type {Pole} */ pole) => refitWith((options) => keeping(pole, options), pole.natural_frequency_hz),
    drop: (/** @type {Pole} */ mode) => refitWith((options) => dropping(mode, options, answer)),
  };
}

/**
 * @param {HTMLElement} results
 * @param {Tracked} [tracked]
 */
function showTracked(results, tracked) {
  if (!tracked) return void fill(results);
  const { result, unused } = tracked;
  const actions = downloadButtons(
    (/** @type {string} */ output) => saveTracking(tracked, output),
    ["json", "csv", "html"],
  );
  fill(results, trackingCards({ ...result, warnings: [...unused, ...result.warnings] }, actions));
}
