"""Let the readings of a record compete, by the lists that they lead to, and warn of a list that is unsure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import tau

import numpy as np

from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import CONFIDENT, LISTED, Judged, Outcome
from modalid.engine.judge.lists import chance_of_best, chance_of_right, unmatched
from modalid.engine.judge.requested import requested_band
from modalid.engine.prepare.record import Record
from modalid.engine.settings import Settings

SETTLED = 0.8  # the chance that the first reading is the best, from which no other is tried
MARGIN = 0.25  # by which a later one's chance has to be higher: at even odds, the answer would tip with the noise
LIKELY = 0.5  # the chance of being right in every mode, from which a list is trusted
MOST_NAMED = 5


@dataclass(frozen=True)
class _Tried:
    record: Record
    outcome: Outcome
    judged: Judged
    chance: float  # that it is better than the first


def best_reading(
    records: Iterator[Record], estimate: Callable[[Record], Outcome], settings: Settings
) -> tuple[Record, Outcome]:
    """All the axis counts in the competition, so that the band asked for moves no pole."""
    record = next(records)
    outcome = estimate(record)
    if (first := outcome.judged) is None:
        return record, outcome
    # An empty list has no claim to be the best, as nothing is lost with it.
    claim = chance_of_best(first, first) if record.reading and first.is_listed.any() else 0.0
    tried = [_Tried(record, outcome, first, min(claim, 0.5) + MARGIN)]
    if claim < SETTLED:
        for record in records:
            outcome = estimate(record)
            if outcome.judged is not None:
                tried.append(_Tried(record, outcome, outcome.judged, _chance_of_better(outcome.judged, first)))
            if tried[-1].chance >= SETTLED:
                break
    best = max(tried, key=lambda entry: entry.chance)
    band = [tau * hz for hz in requested_band(best.record, settings)]
    judged = best.judged.within(*band)
    warnings = list(_uncertain(judged, judged if best.judged is first else first.within(*band)))
    if any(other.record.is_ambient != best.record.is_ambient and other.chance > 0.5 for other in tried[1:]):
        message = (
            f"The record was taken for {'ambient vibration' if best.record.is_ambient else 'a free decay'}, but fits "
            "the other reading about as well. Set `excitation` to `free` or `ambient`."
        )
        warnings.append(Notice("ambiguous_reading", message))
    return best.record, replace(best.outcome, list_warnings=tuple(warnings))


def _chance_of_better(later: Judged, first: Judged) -> float:
    chance = chance_of_best(later, first)
    is_same_kind = later.reading.get("is_ambient") == first.reading.get("is_ambient")
    if not is_same_kind or unmatched(first, later) or not first.is_listed.any():
        return chance
    # Few simulations show any one way to misread a record, but many show what a right list looks like.
    return float(np.clip(2 * (chance_of_right(later, first) - chance_of_right(first, first)), chance, 1))


def _uncertain(judged: Judged, first: Judged) -> Iterator[Notice]:
    if (chance := chance_of_right(judged, first)) >= LIKELY:
        return
    confidence = judged.confidence
    unsure = np.argsort(np.abs(confidence - LISTED), kind="stable")[:MOST_NAMED]
    unsure = unsure[np.maximum(confidence, 1 - confidence)[unsure] < CONFIDENT]
    places = ", ".join(f"{hz:.5g}" for hz in np.sort(np.abs(judged.poles[unsure])) / tau)
    where = f"Look at the spectrum at {places} Hz" if places else "Compare the fitted curve with the measured one"
    yield Notice(
        "uncertain_list",
        f"About {round(chance, 1):.0%} of lists like this one are right in every mode. {where}, and see `rejected`.",
    )
