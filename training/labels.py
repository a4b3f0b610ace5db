"""What each candidate of a simulation really is."""

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.estimate import CONFIDENT, Judged
from modalid.engine.judge.choice import DENSE, MODE
from modalid.engine.judge.features import Features
from training.simulator.truth import Truth

ROUGHLY = 1.8  # times beyond the right decay rates: its damping is off, but it is still that mode
PLAIN_SHARE, FAINT_SHARE = 0.1, 0.5  # of the power under a candidate, from which it shows a plain or a faint mode
WANDER = 0.01  # of a machine's speed
IN_A_CROWD = 0.25  # of its decay rate: among overlapping modes, only a pole that is this near has found one
FALSE_SHARE = 0.2  # of a list that is right
BROAD = 0.1  # in damping ratio: a false pole that is broader describes a slope


def partners(poles: Complexes, features: Features, truth: Truth) -> Indices:
    """For each candidate, the true mode that it stands for, or −1. The strongest choose first."""
    found, is_free = np.full(len(poles), -1), np.ones(len(truth.poles), bool)
    for index in np.argsort(-features["size"], kind="stable") if len(truth.poles) else []:
        distance = np.abs(poles[index].imag - truth.poles.imag) / truth.reach
        # A faint mode must not lend its name to whatever lies near it.
        shows = features["share"][index] > np.where(truth.is_plain, PLAIN_SHARE, FAINT_SHARE)
        margin = np.where(truth.is_plain | shows, ROUGHLY, ROUGHLY**0.5)
        # The lines cannot tell how much narrower than one of them a plain peak is.
        slack = (truth.is_plain | shows) * poles[index].imag / features["cycles"][index] / 2
        # A peak that shows is a mode even with a poor damping. That makes the list wrong, not the mode false.
        rates = margin * np.where(shows, ROUGHLY, 1)
        fits = (
            is_free
            & (distance < margin / ROUGHLY * np.where(shows, ROUGHLY**0.5, 1))
            & has_right_rate(poles[index], truth, rates, slack)
        )
        if fits.any():
            found[index] = np.where(fits, distance, np.inf).argmin()
            is_free[found[index]] = False
    return found


def has_right_rate(pole: complex, truth: Truth, margin: Reals | float = 1.0, slack: Reals | float = 0.0) -> Mask:
    """(modes,)"""
    low, high = truth.rates.T
    least, most = np.minimum(low / margin, low * margin) - slack, np.maximum(high / margin, high * margin) + slack
    fits: Mask = (least <= -pole.real) & (-pole.real <= most)
    return fits


def faults(judged: Judged, truth: Truth) -> tuple[int, Reals]:
    """How many plain modes the list lacks, or has with a wrong damping; and the confidence of each false entry."""
    poles, features, is_listed = judged.poles, judged.features, judged.is_listed
    if not len(poles):
        return int(truth.is_plain.sum()), np.zeros(0)
    found = partners(poles, features, truth)
    right = {found[i] for i in np.flatnonzero(is_listed & (found >= 0)) if has_right_rate(poles[i], truth)[found[i]]}
    is_false = np.array(labels(poles, features, truth)) != MODE
    return len(set(np.flatnonzero(truth.is_plain)) - right), judged.confidence[is_false & is_listed]


def is_right(judged: Judged, missed: int, false: Reals) -> bool:
    """A long list may have a few false entries, if their own confidence warns of them."""
    return bool(not missed and (false < CONFIDENT).all() and len(false) <= FALSE_SHARE * judged.is_listed.sum())


def labels(poles: Complexes, features: Features, truth: Truth) -> list[str]:
    frequency, line = poles.imag, poles.imag / features["cycles"]
    width = np.maximum(np.abs(poles.real), line)

    def is_at(places: Reals, reach: Reals | float = 0.0) -> Mask:
        return np.asarray((np.abs(frequency[:, None] - places) < width[:, None] + reach).any(axis=1))

    is_broad = np.abs(poles.real) > BROAD * np.abs(poles)
    has_found_one = (np.abs(poles[:, None] - truth.crowd) < -IN_A_CROWD * truth.crowd.real).any(axis=1)
    is_true = (partners(poles, features, truth) >= 0) | (has_found_one & (features["share"] > 0.5))
    causes = {
        # What noise alone could give is not listed, however often it is true: noise alone must give no modes.
        MODE: is_true & (features["over_noise"] > 1),
        "steady_tone": is_at(truth.tones, WANDER * truth.tones)
        & (np.abs(poles.real) < np.maximum(2 * line, 0.005 * frequency)),
        "insignificant": features["over_noise"] < 1.5,
        "background": is_broad | (features["fading"] < -30),
        "part_of_mode": is_at(truth.poles.imag, 2 * truth.reach) & (features["neighbour_gap"] < 3),
        DENSE: is_at(truth.crowd.imag, -truth.crowd.real) & (features["share"] > 0.1),
        "harmonic": is_at(truth.products),
    }
    return [str(label) for label in np.select(list(causes.values()), list(causes), "model_error")]
