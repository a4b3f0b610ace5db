"""From examples to the four forests: is it a mode, why not, is this the best reading, and is the whole list right."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.estimate import Judged
from modalid.engine.judge.choice import MODE, listed_once
from modalid.engine.judge.features import NEIGHBOUR, PEAK_LEFT, Features
from modalid.engine.judge.lists import list_features
from modalid.engine.judge.trees import as_table
from training.collect import Example, Reading
from training.forests import Calibration, Growth, boosted, calibration, cross_fitted, document_of
from training.labels import faults, is_right, labels

FOLDS = 3
WRONG_KIND = 3  # errors: a decay that is taken for ambient has no residues, and the reverse no true damping


def _trends(rising: tuple[str, ...], falling: tuple[str, ...]) -> dict[str, int]:
    """What physics says of a feature holds also where the simulations are thin."""
    return dict.fromkeys(rising, 1) | dict.fromkeys(falling, -1)


STANDS_OUT = ("over_noise", "over_residual", "over_ripples", "over_acausal", "prominence", "share", "height_in_octave")
MODES = Growth(
    rounds=950,
    leaves=32,
    rate=0.045,
    trends=_trends((*STANDS_OUT, "grown_at_hit"), ("crowding", "mirrored", "before_hit")),
    stress={"is_clean": 3},  # where only noise is left, nobody forgives a miss
)
REASONS = Growth(rounds=30, leaves=12, rate=0.15)
READINGS = Growth(rounds=250, leaves=8, rate=0.04)
LISTS = Growth(
    rounds=300,
    leaves=8,
    rate=0.04,
    trends=_trends(
        ("certainty", "best_confidence", "least_confidence", "listed_size"),
        ("expected_false", "expected_missed", "largest_rejected", "tallest_rejected", "modes_lost"),
    ),
)


@dataclass(frozen=True)
class Outcome:
    """Of one list."""

    features: Features
    is_true: bool
    fold: int


def trained(examples: list[Example]) -> tuple[dict[str, Any], dict[str, Calibration]]:
    """The model's document; and its calibration, from forests that each had a part of the examples withheld."""
    found = [(number, example, reading) for number, example in enumerate(examples) for reading in example.readings]
    names = sorted({name for _, _, reading in found for name in reading.features} - {NEIGHBOUR, PEAK_LEFT})
    table = np.vstack([as_table(reading.features, names, len(reading.poles)) for _, _, reading in found])
    kinds = np.concatenate([labels(r.poles, r.features, e.truth) for _, e, r in found if len(r.poles)])
    folds = np.concatenate([np.full(len(reading.poles), number % FOLDS) for number, _, reading in found])
    is_asked, is_mode = np.concatenate([reading.is_in_reach for _, _, reading in found]), kinds == MODE
    # The forests of lists must learn from confidences that are as unsure as those of new records.
    chance = np.zeros(len(table))
    chance[is_asked] = cross_fitted(table[is_asked], is_mode[is_asked], folds[is_asked], names, MODES)
    each = iter(np.split(chance, np.cumsum([len(reading.poles) for _, _, reading in found])))
    of_readings, of_lists = _outcomes(examples, each)
    reasons, causes = np.unique(kinds[is_asked & ~is_mode], return_inverse=True)
    document = {
        "modes": document_of(boosted(table[is_asked], is_mode[is_asked], names, MODES), names, [MODE]),
        "reasons": document_of(boosted(table[is_asked & ~is_mode], causes, names, REASONS), names, reasons.tolist()),
    }
    calibrations = {"modes": calibration(chance[is_asked], is_mode[is_asked])}
    document["readings"], calibrations["readings"] = _forest(of_readings, READINGS, "best")
    document["lists"], calibrations["lists"] = _forest(of_lists, LISTS, "right")
    return document, calibrations


def _outcomes(examples: list[Example], chances: Iterator[Reals]) -> tuple[list[Outcome], list[Outcome]]:
    """Whether no other reading beats the first, or a later one does beat it; and whether each list is right."""
    of_readings, of_lists = [], []
    for number, example in enumerate(examples):
        truth, judged = example.truth, [_judged(reading, next(chances)) for reading in example.readings]
        errors = []
        for own in judged:
            missed, false = faults(own, truth)
            missed += WRONG_KIND * (len(truth.poles) > 0 and ("is_ambient" in own.reading) != truth.is_ambient)
            errors.append(missed + len(false))
            # Where every mode is faint, an empty list would be right, whatever nonsense led to it.
            if truth.is_plain.any() or not len(truth.poles):
                of_lists.append(Outcome(list_features(own, judged[0]), is_right(own, missed, false), number % FOLDS))
        for place, own in enumerate(judged if example.has_every_reading and judged[0].reading else []):
            is_best = errors[place] < errors[0] if place else errors[0] == min(errors)
            of_readings.append(Outcome(list_features(own, judged[0]), is_best, number % FOLDS))
    return of_readings, of_lists


def _forest(outcomes: list[Outcome], growth: Growth, output: str) -> tuple[dict[str, Any], Calibration]:
    names = sorted({name for outcome in outcomes for name in outcome.features})
    table = np.vstack([as_table(outcome.features, names, 1) for outcome in outcomes])
    is_true, folds = np.array([o.is_true for o in outcomes]), np.array([o.fold for o in outcomes])
    chance = cross_fitted(table, is_true, folds, names, growth)
    return document_of(boosted(table, is_true, names, growth), names, [output]), calibration(chance, is_true)


def _judged(reading: Reading, chance: Reals) -> Judged:
    confidence = listed_once(reading.features, chance) * reading.is_in_reach if len(chance) else chance
    return Judged(reading.poles, confidence, reading.features, reading.traits)
