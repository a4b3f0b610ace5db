"""How well a pole passes for distortion or for hum.

A product of modes rings at a sum or difference of their frequencies, with their decay rates added.
"""

from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.judge.features import Features

PARENTS = 4  # the strongest poles, which are the ones that distort
HIGHEST_MULTIPLE = 15
FARTHEST = 8  # side band
NO_HUM = 10.0  # factors of e over the record: what falls so far is at the mains by chance
MAINS_HZ = (50.0, 60.0)


def product_features(
    poles: Complexes, seen: Complexes, size: Reals, amplitude: Reals, mac: Reals, deviation: Reals
) -> Features:
    strong, own = np.argsort(-size, kind="stable")[:PARENTS], np.arange(len(poles))
    frequency, rate, width = poles.imag[:, None], np.abs(poles.real) + 1e-30, -seen.real[:, None]
    # Tests in which the pole of a parent wanders take its multiples along.
    order = np.clip(np.rint(frequency / poles.imag[strong]), 2, HIGHEST_MULTIPLE)
    offsets = np.abs(frequency - order * poles.imag[strong]) / (width + order * deviation[strong])
    # Distortion is faint in all its multiples, and a string is loud in some.
    is_multiple = 1 / (1 + offsets**4)
    loudest = (is_multiple * amplitude[:, None]).max(axis=0) / amplitude[strong]
    best = (offsets * order).argmin(axis=1)
    parent, order = strong[best], order[own, best]
    # One of the strongest modulates any other that is stronger than the product.
    steps = np.outer([-2, -1, 1, 2], poles[strong]).ravel()
    carriers = np.argsort(-size, kind="stable")[: 2 * PARENTS]
    places = np.abs(poles.imag[carriers, None] + steps.imag)
    rates = rate[carriers, None] + np.abs(steps.real)
    misses = np.hypot(frequency[..., None] - places, (rate[:, None, None] - rates) / 2) / width[..., None]
    is_weaker = (size[:, None] < size[carriers])[..., None] & (own[:, None] != np.tile(strong, 4))[:, None]
    misses = np.where(is_weaker, misses, np.inf).min(axis=2)
    # A joint that opens once in each swing of the strongest gives its carriers a long row of them.
    steps = (frequency - poles.imag[carriers]) / poles.imag[strong[0]]
    far = np.abs(steps - np.clip(np.rint(steps), -FARTHEST, FARTHEST)) * poles.imag[strong[0]] / width
    is_carrier = (size[:, None] < size[carriers]) & (np.abs(steps) > 1 / 2)
    return {
        "far_side_band_offset": np.where(is_carrier, far, np.inf).min(axis=1),
        "multiple_offset": offsets[own, best],
        "multiple_detuning": np.abs(poles.imag / (order * poles.imag[parent]) - 1),
        "multiple_order": order,
        "multiple_rate": rate / (order * rate[parent]),
        "multiple_amplitude": amplitude / amplitude[parent],
        "loudest_multiple": (is_multiple * loudest).max(axis=1),
        "multiple_unlike": 1 - mac[own, parent],
        "side_band_offset": misses.min(axis=1),
        "side_band_amplitude": amplitude / amplitude[carriers[misses.argmin(axis=1)]],
    }


def hum_features(poles: Complexes, duration: Reals) -> Features:
    frequency = poles.imag
    ratios = np.maximum(frequency[:, None] / frequency, frequency / frequency[:, None])[..., None] * [1, 2, 3]
    offsets = np.where(ratios < 2 * HIGHEST_MULTIPLE, np.abs(ratios - np.rint(ratios)) * [1, 2, 3], 1).min(axis=2)
    # A pole that is broader than a line is no tone, and two at one frequency are no family.
    offsets += np.square(poles.real * duration / tau) / (frequency * duration) + (ratios[..., 0] < 1 + 1 / PARENTS)
    offset, order = off_the_mains(poles)
    offset[-poles.real * duration > NO_HUM] = 1
    return {"mains_offset": offset, "mains_order": order, "tone_family_offset": offsets.min(axis=1)}


def off_the_mains(poles: Complexes) -> tuple[Reals, Reals]:
    """The relative distance of each from the nearest multiple of 50 or 60 Hz, and which multiple that is."""
    multiples = poles.imag[:, None] / tau / np.array(MAINS_HZ)
    orders = np.clip(np.rint(multiples), 1, HIGHEST_MULTIPLE)
    offsets = np.abs(multiples / orders - 1)
    return offsets.min(axis=1), orders[np.arange(len(poles)), offsets.argmin(axis=1)]
