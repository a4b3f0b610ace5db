"""The reported modes as a transfer function over the band: with their residues, other poles and residual terms."""

from collections.abc import Sequence
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.estimate import Estimate, Outcome
from modalid.engine.fit.bands import REACH
from modalid.engine.fit.linear import solve_positive
from modalid.engine.prepare.record import Record
from modalid.engine.result import TransferModel
from modalid.engine.spectra.model import blocks_of

POWERS = (-2, -1, 0, 1, 2)  # of s: what the modes below and above the band leave in it, in any quantity
FAR_LINES = 512  # away from all peaks, so many lines fix a smooth curve
MOST_OTHERS = 12  # poles beside the modes
BLOCK_VALUES = 2**17  # terms × lines at a time, so that many modes on many lines need little memory
RESTRAINT = 1e-6  # of a term's own energy: keeps terms that are alike from growing to cancel each other


def fit_transfer(
    record: Record, outcome: Outcome, modes: Sequence[Estimate], measured: Complexes, lines: slice
) -> TransferModel:
    """In the record's scaled units. `measured` is (rows, lines); the modes' own residues are where the fit starts."""
    spectrum = record.spectrum
    s = 1j * tau * spectrum.axis.to_hz(spectrum.x[lines])
    poles = np.array([e.pole for e in (*modes, *_others(outcome, modes, s))], complex)
    residues = np.zeros((len(poles), len(measured)), complex)
    residues[: len(modes)] = np.reshape([mode.residues for mode in modes], (len(modes), len(measured)))
    places, weights = _thinned(s, poles)
    # Each line counts as the force made it, and less where it is noisier than most.
    gain = (spectrum.gain if outcome.noise is None else outcome.noise.line_gain)[lines][places]
    natural = spectrum.gain[lines][places]
    unit = np.abs(spectrum.axis.to_measured(spectrum.x[lines][places], np.ones(1)))
    weights *= np.minimum(natural, gain / np.median(gain / natural)) / unit
    top, size = abs(s[-1]), 2 * (len(poles) + len(POWERS))
    gram, right = np.zeros((size, size)), np.zeros((len(measured), size))
    for _, block in blocks_of(1, len(places), 1 + BLOCK_VALUES // size):
        own, weight = places[block], weights[block]
        upper, lower = 1 / (s[own] - poles[:, None]), 1 / (s[own] - poles.conj()[:, None])
        terms = residual_terms(s[own].imag / top)
        basis = (np.vstack([upper + lower, terms, 1j * (upper - lower), 1j * terms]) * weight).view(float)
        gram += basis @ basis.T
        right += np.ascontiguousarray(measured[:, own] * weight).view(float) @ basis.T
    start = np.pad(residues.T, ((0, 0), (0, len(POWERS))))
    right -= np.hstack([start.real, start.imag]) @ gram
    real, imag = np.split(solve_positive(gram, right, RESTRAINT).T, 2)
    change, coefficients = np.split(real + 1j * imag, [len(poles)])
    return TransferModel(poles, residues + change, POWERS, coefficients / top ** np.array(POWERS)[:, None])


def residual_terms(omega: Reals) -> Complexes:
    """(powers, lines): of jω."""
    return np.array([1j**power * omega**power for power in POWERS])


def _others(outcome: Outcome, modes: Sequence[Estimate], s: Complexes) -> list[Estimate]:
    """The modes beside the band, and the broad poles of its background. A rejected peak stays unexplained."""
    listed, low, high = {mode.pole for mode in modes}, abs(s[0]), abs(s[-1])
    others = [
        e
        for e in outcome.estimates
        if e.pole not in listed
        and e.pole.real < 0
        and (e.reason == "background" or (e.reason in ("", "outside_band") and not low <= abs(e.pole) <= high))
    ]
    return sorted(others, key=lambda e: max(low - abs(e.pole), abs(e.pole) - high, 0))[:MOST_OTHERS]


def _thinned(s: Complexes, poles: Complexes) -> tuple[Indices, Reals]:
    """All lines near a peak and some of the others; and the root of how many each stands for."""
    edges, stride = np.zeros(len(s) + 1, int), max(len(s) // FAR_LINES, 1)
    for side in (-1, 1):
        np.add.at(edges, s.imag.searchsorted(poles.imag + side * REACH * np.abs(poles.real)), -side)
    is_near = edges.cumsum()[:-1] > 0
    places = np.flatnonzero(is_near | (np.arange(len(s)) % stride == 0))
    return places, np.where(is_near[places], 1.0, stride**0.5)
