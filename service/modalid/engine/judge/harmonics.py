"""Distortion: a product of modes rings at a sum or difference of their frequencies, with their decay rates added."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.judge.tones import decays
from modalid.engine.prepare.record import Record

DISTORTION = 0.03  # of the parent: a sensor's stays below this, in a linear record or an FRF, which is averaged
PLAIN_DISTORTION = 0.12  # in a record that shows itself to be imperfect
MULTIPLES = np.array([2, 3, 4, 5, 7])[:, None]
SIDE_BANDS = np.array([-2, -1, 1, 2])[:, None, None]
LOWER_WITHIN = 0.02  # of its frequency
LIKE_RATE, ROUGHLY_LIKE_RATE = 0.5, 1.2  # in the logarithm of a decay rate; a drifting mode has no single one
MOST_CHANCE = 0.05  # that some product would lie this near by coincidence


def reject_harmonics(record: Record, estimates: list[Estimate], is_linear: bool) -> list[Estimate]:
    """Give the reason `harmonic` to multiples of a far stronger mode, and to its side bands."""
    index = [i for i, estimate in enumerate(estimates) if not estimate.reason]
    if len(index) < 2:
        return estimates
    poles = np.array([estimates[i].pole for i in index])
    spacing = tau / record.duration_s(poles)
    size = np.array([np.linalg.norm(estimates[i].residues) for i in index])
    height = size / np.maximum(np.abs(poles.real), spacing / 2)
    drift = np.array([estimates[i].deviation(1) for i in index])
    limit, judged = DISTORTION if is_linear or record.excitation is None else PLAIN_DISTORTION, list(estimates)
    every = np.array([estimate.pole.imag for estimate in estimates])
    is_mode = np.ones(len(index), bool)
    for own in np.argsort(-height, kind="stable"):
        pole = poles[own]
        parents = np.flatnonzero(is_mode & (size[own] < limit * size) & (height[own] < limit * height))
        # A smooth nonlinearity makes no high multiple without the one that is lower by two.
        lower = (MULTIPLES - 2) * poles[parents]
        is_made = (MULTIPLES < 4) | (np.abs(lower.imag[..., None] - every) < LOWER_WITHIN * every).any(axis=2)
        products, blur = (MULTIPLES * poles[parents])[is_made], (MULTIPLES * drift[parents])[is_made]
        if len(parents) and record.excitation in ("free", "impact"):
            # The lowest modes move the most, so they are the ones that modulate the others.
            slow = np.flatnonzero(is_mode & (height > height[own]) & (poles.imag < pole.imag))
            slow = slow[np.argsort(-height[slow] / poles.imag[slow] ** 2)[:2], None]
            shifts = np.abs(SIDE_BANDS) * poles.real[slow] + 1j * SIDE_BANDS * poles.imag[slow]
            products = np.append(products, poles[parents] + shifts)
            blur = np.append(blur, drift[parents] + np.abs(SIDE_BANDS) * drift[slow])
            # A carrier that a mode modulates has two like side bands, and may be absent itself.
            twins = np.flatnonzero(
                np.abs(np.log(size / size[own])) + np.abs(np.log(np.abs(poles.real / pole.real))) < np.log(2)
            )
            mirrored = poles.real[slow] + 1j * (poles.imag[twins] + SIDE_BANDS[[0, -1]] * poles.imag[slow])
            products, blur = np.append(products, mirrored), np.append(blur, 2 * drift[slow] + 0 * mirrored.real)
        # A parent that wanders takes its products with it.
        reach = abs(pole.real) / (10 if is_linear else 3) + 3 * min(drift[own], spacing[own]) + 2 * blur
        distance = np.abs(products.imag - pole.imag)
        is_alike = np.abs(np.log(np.abs(products.real / pole.real))) < (LIKE_RATE if is_linear else ROUGHLY_LIKE_RATE)
        is_alike |= not decays(record, estimates[index[own]])
        chance = 2 * reach[is_alike & (distance < pole.imag / 2)].sum() / pole.imag
        closeness = (distance / reach)[is_alike].min(initial=np.inf)
        if closeness < 1 and chance * closeness < MOST_CHANCE:
            judged[index[own]], is_mode[own] = replace(estimates[index[own]], reason="harmonic"), False
    return judged
