"""How well a pole passes for distortion or for hum.

A product of modes rings at a sum or difference of their frequencies, with their decay rates added.
"""

from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.judge.features import Features

PARENTS = 4  # the strongest poles, which are the ones that distort
CARRIERS = 12  # the strongest poles, whose side bands could be seen
HIGHEST_MULTIPLE = 15
FARTHEST = 8  # side band
ON_ROW = 0.2  # of a half-width: a side band lies as near its place as a weak pole can be fitted
NO_HUM = 10.0  # factors of e over the record: what falls so far is at the mains by chance
MAINS_HZ = (50.0, 60.0)


def multiple_features(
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
    return {
        "multiple_offset": offsets[own, best],
        "multiple_detuning": np.abs(poles.imag / (order * poles.imag[parent]) - 1),
        "multiple_order": order,
        "multiple_rate": rate / (order * rate[parent]),
        "multiple_amplitude": amplitude / amplitude[parent],
        "loudest_multiple": (is_multiple * loudest).max(axis=1),
        "multiple_unlike": 1 - mac[own, parent],
    }


def side_band_features(poles: Complexes, seen: Complexes, size: Reals, amplitude: Reals) -> Features:
    """A mode that swings far modulates the others. A joint that opens once in each swing gives each a whole row."""
    frequency, width, rate = poles.imag, -seen.real[:, None], np.abs(poles.real)
    # Sensors favour high modes, but it is the low ones that strain the structure.
    swings, carriers = np.argsort(-size / frequency**2, kind="stable")[:PARENTS], np.argsort(-size)[:CARRIERS]
    step, apart = poles[swings, None, None], frequency[:, None] - frequency[carriers]
    order = np.clip(np.rint(np.abs(apart) / step.imag), 1, FARTHEST)  # (swings, poles, carriers)
    is_possible = (size[:, None] < size[carriers]) & (swings[:, None] != np.arange(len(poles)))[..., None]
    offsets = np.where(is_possible, np.abs(np.abs(apart) - order * step.imag) / width, np.inf)
    slower = (rate[:, None] - rate[carriers] - order * np.abs(step.real)) / (2 * width)
    misses = np.where(order <= 2, np.hypot(offsets, slower), np.inf).min(axis=0)
    # One pole lies on some row by chance. That many lie on the rows of one swing is no chance.
    on_row = 1 / (1 + np.square(offsets.min(axis=2) / ON_ROW))
    by_chance = np.minimum(np.pi * ON_ROW * width / step.imag * (offsets * width < step.imag / 2), 1)
    by_chance = 1 - (1 - by_chance).prod(axis=2)
    rows = (on_row - by_chance).sum(axis=1) / np.sqrt(1 + (by_chance * (1 - by_chance)).sum(axis=1))
    ranked, mirrors = np.append(np.sort(frequency), np.inf), frequency[carriers] - apart
    above = ranked.searchsorted(mirrors)
    unpaired = np.minimum(ranked[above] - mirrors, np.abs(mirrors - ranked[above - 1])) / width
    # Around a carrier that is itself suppressed, two side bands lie twice the swing apart, and fade as it does.
    twins = np.hypot(np.abs(apart) - 2 * step.imag, rate[:, None] - np.abs(step.real)) / width
    return {
        "twin_offset": twins.min(axis=(0, 2)),
        "side_band_offset": misses.min(axis=1),
        "side_band_amplitude": amplitude / amplitude[carriers[misses.argmin(axis=1)]],
        "far_side_band_offset": offsets[rows.argmax()].min(axis=1),
        "side_band_rows": np.array(rows.max()),
        "side_band_pair": np.hypot(offsets.min(axis=0), unpaired).min(axis=1),
    }


def hum_features(poles: Complexes, duration: Reals, share: Reals) -> Features:
    frequency = poles.imag
    ratios = np.maximum(frequency[:, None] / frequency, frequency / frequency[:, None])[..., None] * [1, 2, 3]
    offsets = np.where(ratios < 2 * HIGHEST_MULTIPLE, np.abs(ratios - np.rint(ratios)) * [1, 2, 3], 1).min(axis=2)
    # A pole that is broader than a line is no tone, and two at one frequency are no family.
    offsets += np.square(poles.real * duration / tau) / (frequency * duration) + (ratios[..., 0] < 1 + 1 / PARENTS)
    offsets /= share + 1e-30  # among many ripples, one lies in such a ratio by chance
    offset, order = off_the_mains(poles)
    offset[-poles.real * duration > NO_HUM] = 1
    return {"mains_offset": offset, "mains_order": order, "tone_family_offset": offsets.min(axis=1)}


def off_the_mains(poles: Complexes) -> tuple[Reals, Reals]:
    """The relative distance of each from the nearest multiple of 50 or 60 Hz, and which multiple that is."""
    multiples = poles.imag[:, None] / tau / np.array(MAINS_HZ)
    orders = np.clip(np.rint(multiples), 1, HIGHEST_MULTIPLE)
    offsets = np.abs(multiples / orders - 1)
    return offsets.min(axis=1), orders[np.arange(len(poles)), offsets.argmin(axis=1)]
