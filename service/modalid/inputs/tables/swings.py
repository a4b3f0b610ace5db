"""What a column's own values show: whether it rings as a structure does, or only marks, drifts or hisses."""

import numpy as np

from modalid.engine.arrays import Reals

_MOST_SAMPLES = 2**16
_FEWEST_SAMPLES = 64
_SWING = 0.15  # of the autocorrelation; a mode with 30 % damping comes back this far
_CHANCE = 4  # standard deviations of the autocorrelation of noise
_MOST_CODES = 8
_HELD_SHARE = 0.9  # of the samples of a slow reading repeat the one before


def known(values: Reals) -> Reals:
    return np.asarray(values.real[np.isfinite(values)], float)


def loudest_stretch(values: Reals, count: int = _MOST_SAMPLES) -> slice:
    """Bounds the work on a long record."""
    loudest = int(np.argmax(np.nan_to_num(values.real))) if len(values) > count else 0
    first = max(0, min(loudest - count // 8, len(values) - count))
    return slice(first, first + count)


def rings(values: Reals) -> bool:
    """Whether its autocorrelation swings below zero and back, which those of noise and of drift do not."""
    samples = known(values[loudest_stretch(values)])
    if (count := len(samples)) < _FEWEST_SAMPLES:
        return True  # too short to say that it does not
    if np.mean(np.diff(samples) == 0) > _HELD_SHARE:
        return False
    rows = np.linspace(-1, 1, count)
    swing = samples - samples.mean() - rows * (rows @ samples) / (rows @ rows)
    correlation = np.fft.irfft(np.abs(np.fft.rfft(swing, 2 * count)) ** 2)[: 2 * count // 5]
    level = correlation[0] * max(_SWING, _CHANCE / np.sqrt(count))
    return bool(((np.minimum.accumulate(correlation) < -level) & (correlation > level)).any())


def switches(values: Reals) -> bool:
    """Whether it holds a few codes, or leaps between two levels."""
    samples = known(values)
    levels = np.unique(samples)
    if len(levels) <= (_MOST_CODES if (levels == levels.round()).all() else 2):
        return True
    excess = np.abs(samples - np.median(samples))
    away = excess[excess > 0.2 * excess.max()]
    return bool(np.mean(away > 0.85 * excess.max()) > 0.8)
