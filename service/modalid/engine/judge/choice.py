"""Which candidates are modes. A model that was trained on simulations gives each its probability, and a reason."""

from dataclasses import replace
from math import tau

import numpy as np
from scipy.special import expit

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import CONFIDENT, LISTED, Estimate
from modalid.engine.fit.bands import REACH
from modalid.engine.judge.features import NEIGHBOUR, Features
from modalid.engine.judge.trees import as_table, shipped
from modalid.engine.prepare.record import Record

MODE, DENSE = "mode", "too_dense"  # the model's other classes are the reasons of the same names
MOST_DAMPING = 0.7  # beyond 1/√2 a mode has no peak in any quantity
LIKE_SHAPE = 0.1  # under 1 in MAC
DRIFT_WIDTH = 2 / 3  # a drift's terms are twice as wide as their mode, and a close pair is about alike
CROWD = 6  # unresolved peaks in a row, from which a band is named


def chosen(record: Record, estimates: list[Estimate], features: Features) -> tuple[list[Estimate], list[complex]]:
    """The estimates with their confidence and reason; and the poles that were rejected as ripples of a crowd."""
    if not estimates:
        return [], []
    modes, reasons = shipped()["modes"], shipped()["reasons"]
    table = as_table(features, modes.features, len(estimates))
    confidence = listed_once(features, expit(modes.scores(table)[:, 0]))
    causes = np.full(len(estimates), MODE, object)
    if (is_rejected := confidence < LISTED).any():
        causes[is_rejected] = np.array(reasons.outputs)[reasons.scores(table[is_rejected]).argmax(axis=1)]
    judged, crowded = [], []
    for estimate, own, cause in zip(estimates, confidence.tolist(), causes.tolist(), strict=True):
        if reason := out_of_reach(record, estimate.pole):
            own = 0.0
        elif own < LISTED:
            reason = "model_error" if cause == DENSE else str(cause)
            crowded += [estimate.pole] * (cause == DENSE)
        judged.append(replace(estimate, reason=reason, confidence=own))
    return judged, crowded


def listed_once(features: Features, confidence: Reals) -> Reals:
    """Where misfit hides the difference, two poles of one shape under one peak cannot both be more likely than not."""
    is_twin = (features["neighbour_gap"] < 0.5) & (features["neighbour_unlike"] < LIKE_SHAPE)
    # Where only noise is left, a broad twin is still as likely a drift with amplitude, unless the model is sure of it.
    may_be_drift = (features["neighbour_width"] < DRIFT_WIDTH) & (confidence < CONFIDENT)
    is_twin &= np.logical_not(features.get("is_clean", False)) | may_be_drift
    rival = confidence[features[NEIGHBOUR]]
    return np.where(is_twin & (rival >= LISTED), confidence * (1 - rival), confidence)


def out_of_reach(record: Record, pole: complex) -> str:
    """The reason of a pole that this record could not show to be a mode, whatever its features."""
    first, second, before_last, last = tau * record.spectrum.axis.to_hz(record.spectrum.x[[0, 1, -2, -1]])
    # With less than one cycle in the record, or no peak, it is a trend.
    if abs(pole.real) > MOST_DAMPING * abs(pole) or pole.imag < min(first, second - first):
        return "background"
    is_excited = record.spectrum.is_excited(record.spectrum.axis.from_poles(np.array(1j * pole.imag)).imag)
    return "" if first <= pole.imag <= 2 * last - before_last and is_excited else "outside_band"


def dense_bands(crowded: list[complex], band_hz: tuple[float, float]) -> tuple[Notice, ...]:
    ordered = np.array(sorted((pole for pole in crowded if band_hz[0] <= abs(pole) / tau <= band_hz[1]), key=abs))
    width = np.abs(ordered.real)
    chains = np.split(ordered, np.flatnonzero(np.diff(ordered.imag) > REACH * (width[1:] + width[:-1])) + 1)
    bands = [f"{abs(chain[0]) / tau:.5g} to {abs(chain[-1]) / tau:.5g}" for chain in chains if len(chain) >= CROWD]
    message = (
        f"From {', and from '.join(bands)} Hz the modes overlap too much to be told apart, so only those that stand "
        "out from the rest are reported. More sensors or references would help."
    )
    return (Notice("too_dense", message),) * bool(bands)
