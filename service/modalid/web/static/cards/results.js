// Lays out an answer. The page and the report both call this.
import { fill, row } from "modalid/common/dom.js";
import { channelFitCard } from "modalid/cards/channel-fit-card.js";
import { backboneCard, eventsCard } from "modalid/cards/drift-cards.js";
import { inputCard, qualityBanner, rejectedCard, summary, warningsCard } from "modalid/cards/findings.js";
import { macCard } from "modalid/cards/mac-card.js";
import { modesCard } from "modalid/cards/modes-card.js";
import { motionCard } from "modalid/cards/motion-card.js";
import { recordingCard } from "modalid/cards/recording-card.js";
import { shapeCard } from "modalid/cards/shape-card.js";
import { spectrumCard } from "modalid/cards/spectrum-card.js";
import { stabilizationCard } from "modalid/cards/stabilization-card.js";
import { timeCard } from "modalid/cards/time-card.js";

/** The functions and controls in `service` need one, so only the page gives them. */
export function showResults(container, answer, selection, service = {}) {
  const { modes, curves, stabilization, mac } = answer;
  const hasShapes = modes[0]?.shape.real.length > 1;
  fill(
    container,
    qualityBanner(answer),
    summary(answer, service.actions),
    warningsCard(answer),
    row(
      modes.length > 0 && modesCard(answer, selection, service.drop),
      hasShapes && motionCard(answer, selection, service.addGeometry),
    ),
    curves && spectrumCard(answer, selection, service),
    selection.curves?.recording && recordingCard(answer, selection, service),
    curves && timeCard(answer, selection),
    row(
      eventsCard(answer, selection),
      backboneCard(answer, selection),
      hasShapes && shapeCard(answer, selection),
      modes.length > 0 && channelFitCard(answer, selection),
    ),
    row(
      curves && stabilization && stabilizationCard(answer, selection),
      hasShapes && mac?.length > 1 && macCard(answer, selection),
    ),
    row(inputCard(answer), rejectedCard(answer, service.keep)),
  );
}
