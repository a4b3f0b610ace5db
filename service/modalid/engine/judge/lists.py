"""How likely a whole list is to be right, and to be the best that a record has to give."""

import numpy as np
from scipy.special import expit

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.estimate import Judged
from modalid.engine.judge.features import PEAK_LEFT, Features
from modalid.engine.judge.trees import Forest, as_table, shipped


def chance_of_right(judged: Judged, first: Judged) -> float:
    """No plain mode missed or far off, and no confident one false. `first` is the first reading, and may be this."""
    return _chance(shipped()["lists"], judged, first)


def chance_of_best(judged: Judged, first: Judged) -> float:
    """For the first reading, that no other has fewer errors; for a later one, that it has fewer than the first."""
    return _chance(shipped()["readings"], judged, first)


def _chance(forest: Forest, judged: Judged, first: Judged) -> float:
    return float(expit(forest.scores(as_table(list_features(judged, first), forest.features, 1))[0, 0]))


def list_features(judged: Judged, first: Judged) -> Features:
    confidence, features, is_listed = judged.confidence, judged.features, judged.is_listed
    absent = np.zeros(len(confidence))

    def of(name: str) -> Reals:
        return absent + features.get(name, 0.0)

    # What shows on a plot weighs most, since a faint mode may be listed or not.
    visible, size = of("share") * np.minimum(of("height_in_octave"), 1) ** 0.1, of("size") + 1e-300
    values = {
        "modes": is_listed.sum(),
        "candidates": len(confidence),
        "certainty": _certainty(judged),
        "expected_false": (1 - confidence)[is_listed].sum(),
        "expected_missed": (confidence * visible)[~is_listed].sum(),
        "best_confidence": confidence.max(initial=0),
        "least_confidence": confidence[is_listed].min(initial=1),
        "largest_rejected": size[~is_listed].max(initial=0),
        "tallest_rejected": (of("prominence") * visible)[~is_listed].max(initial=0),
        "listed_size": size[is_listed].sum() / (size.sum() + 1e-300),
        "most_misfit": of("misfit_share")[is_listed].max(initial=0),
        "most_missed_as_one": of("missed_as_one")[is_listed].max(initial=0),
        "least_resolved": of("rate_over_deviation")[is_listed].min(initial=np.inf),
        "least_fading": of("fading")[is_listed].min(initial=np.inf),
        "most_damping": of("damping")[is_listed].max(initial=0),
        "most_over_noise": of("over_noise").max(initial=0),
        "least_gap": of("neighbour_gap")[is_listed].min(initial=np.inf),
        PEAK_LEFT: of(PEAK_LEFT).max(initial=0),
        "is_first": judged is first,
        "first_is_ambient": first.reading.get("is_ambient", 0),
        "certainty_gained": _certainty(judged) - _certainty(first),
        "modes_fewer": first.is_listed.sum() - is_listed.sum(),
        "modes_lost": unmatched(first, judged),
        "modes_gained": unmatched(judged, first),
        **{name: of(name).max(initial=0) for name in ("clean_share", "channels", "events", "is_transfer", "is_driven")},
        **judged.reading,
    }
    return {name: np.array(value, float) for name, value in values.items()}


def _certainty(judged: Judged) -> float:
    """The logarithm of the chance that every candidate is judged rightly, were they independent."""
    return float(np.log(np.maximum(judged.confidence, 1 - judged.confidence)).sum())


def unmatched(own: Judged, other: Judged) -> float:
    """The expected number of its modes that the other list lacks."""
    poles: Complexes = own.poles[own.is_listed, None]
    others = other.poles[other.is_listed]
    is_matched = (np.abs(poles.imag - others.imag) <= np.abs(poles.real) + np.abs(others.real)).any(axis=1)
    return float(own.confidence[own.is_listed][~is_matched].sum())
