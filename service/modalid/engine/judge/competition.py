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
LIKELY = 0.5  # the chance of being right, from which a list is trusted
MOST_NAMED = 5


@dataclass(frozen=True)
class _Tried:
    record: Record
    outcome: Outcome
    judged: Judged
    better: float  # the chance that it has fewer errors than the first
    right: float  # the chance that its list is right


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
    later = list(_later(records, estimate, first)) if record.reading and claim < SETTLED else []
    judged = first
    if rivals := [tried for tried in later if tried.better > min(claim, 0.5) + MARGIN]:
        best = max(rivals, key=lambda tried: tried.better + tried.right)
        record, outcome, judged = best.record, best.outcome, best.judged
    band = [tau * hz for hz in requested_band(record, settings)]
    in_band = judged.within(*band)
    warnings = list(_uncertain(in_band, in_band if judged is first else first.within(*band)))
    if any(other.record.is_ambient != record.is_ambient and other.better > 0.5 for other in later):
        message = (
            f"The record was taken for {'ambient vibration' if record.is_ambient else 'a free decay'}, but fits "
            "the other reading about as well. Set `excitation` to `free` or `ambient`."
        )
        warnings.append(Notice("ambiguous_reading", message))
    return record, replace(outcome, list_warnings=tuple(warnings))


def _later(records: Iterator[Record], estimate: Callable[[Record], Outcome], first: Judged) -> Iterator[_Tried]:
    """The further readings, until one is surely better than the first, and likely to be right."""
    first_right = chance_of_right(first, first)
    for record in records:
        outcome = estimate(record)
        if (judged := outcome.judged) is None:
            continue
        better, right = chance_of_best(judged, first), chance_of_right(judged, first)
        is_same_kind = judged.reading.get("is_ambient") == first.reading.get("is_ambient")
        if is_same_kind and first.is_listed.any() and not unmatched(first, judged):
            # Few simulations show any one way to misread a record, but many show what a right list looks like.
            better = float(np.clip(2 * (right - first_right), better, 1))
        yield _Tried(record, outcome, judged, better, right)
        if better >= SETTLED and right >= LIKELY:
            return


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
        f"About {round(chance, 1):.0%} of lists like this one are right. {where}, and see `rejected`.",
    )
