"""Marks that an analogue-to-digital converter or an exporter leaves: steps, rails and padding."""

import numpy as np

from modalid.engine.arrays import Indices, Mask, Reals

SAMPLED = 1024
SAME = 2e-6  # of the range: some roundings in single precision
LEAP = 2.0  # from one gap between values to the next larger: by chance only among the very least
NEAR_LEVELS = 8
SOFT_RAIL = 0.015  # of the range
OVERSHOOTS = 10  # samples that may lie beyond such a rail
FEWEST_CRESTS = 3
SHORTEST_PADDING = 16


def resolution(samples: Reals) -> Reals:
    """(channels,): the smallest step between values, which is the converter's step if that is coarse."""
    ranked = np.sort(samples[:, :: 1 + samples.shape[1] // SAMPLED])
    gaps, blur = np.sort(np.diff(ranked)), SAME * np.abs(ranked[:, [0, -1]]).max(axis=1, keepdims=True)
    # Arithmetic in single precision can blur a converter's levels, but leaves a leap from those gaps to its step.
    lesser = np.column_stack([np.zeros(len(gaps)), gaps[:, :-1]])
    step = gaps.max(axis=1, where=(lesser <= blur) & (gaps > LEAP * lesser), initial=0.0)
    # A few distinct values are a periodic or a digital signal, and say nothing of a converter.
    smallest: Reals = np.where(np.count_nonzero(gaps >= step[:, None], axis=1) > 4, step, 0.0)
    return smallest


def on_rails(samples: Reals, may_be_soft: bool = False) -> Mask:
    """(channels, samples): those that are clipped. Only a channel that is known to ring `may_be_soft`."""
    clipped = np.zeros(samples.shape, bool)
    for extreme, sign in ((samples.max(axis=1), 1.0), (samples.min(axis=1), -1.0)):
        at_extreme = samples == extreme[:, None]
        for channel in np.flatnonzero(np.count_nonzero(at_extreme, axis=1) > 2):
            if _is_rail(sign * samples[channel]):
                clipped[channel] |= at_extreme[channel]
        for row in range(len(samples) if may_be_soft and samples.shape[1] > 20 * OVERSHOOTS else 0):
            clipped[row] |= _on_soft_rail(sign * samples[row])
    return clipped


def _on_soft_rail(samples: Reals) -> Mask:
    """Noise that comes after the clipping, or resampling, leaves crests that are flat but not equal."""
    high = samples[samples > samples.max() / 2 + samples.mean() / 2]
    if len(high) < 3 * OVERSHOOTS:
        return np.zeros(len(samples), bool)
    top, band = np.partition(high, -OVERSHOOTS)[-OVERSHOOTS], SOFT_RAIL * np.ptp(samples)
    near: Mask = samples >= top - band
    steps, is_inside, is_edge = np.abs(np.diff(samples)), near[1:] & near[:-1], near[1:] != near[:-1]
    if min(np.count_nonzero(is_inside) / OVERSHOOTS, np.count_nonzero(is_edge) / (2 * FEWEST_CRESTS)) < 1:
        return np.zeros(len(samples), bool)
    count, below = np.count_nonzero(np.abs(high - top) <= band), np.count_nonzero(np.abs(high - top + 2 * band) < band)
    # A sine dwells 2.4 times as long in its top band as in the next, and enters it 3 times as fast as it moves there.
    is_flat = count > 5 * below and np.median(steps[is_edge]) > 6 * np.median(steps[is_inside])
    is_at_rest = count > len(samples) / 10 or near.argmin() > count / 2  # throughout, or until something begins
    return near & bool(is_flat and not is_at_rest)


def last_clipped(samples: Reals) -> Indices:
    """(channels,): the last sample that sits on a rail, or −1."""
    clipped = on_rails(samples)
    if not clipped.any():
        return np.full(len(samples), -1)
    return np.where(clipped.any(axis=1), samples.shape[1] - 1 - clipped[:, ::-1].argmax(axis=1), -1)


def _is_rail(samples: Reals) -> bool:
    """Whether far more samples share the largest value than the values just below it."""
    levels, counts = np.unique(samples, return_counts=True)
    if len(levels) <= NEAR_LEVELS or levels[-1] - np.median(samples) < 0.1 * (levels[-1] - levels[0]):
        return False  # the level at rest, not a rail
    near = counts[-1 - NEAR_LEVELS : -1]
    # A rounded sine dwells on its top level up to three times as long as on the next ones.
    return bool(near.max() == 1 or counts[-1] > 4 * near[-3:].mean() + 3)


def unpadded_length(samples: Reals) -> int:
    """The length without a tail in which no channel changes, or only by the blur of single precision."""
    length: int = samples.shape[1]
    last, size = samples[:, -1:], np.ptp(samples[:, :: 1 + length // SAMPLED], axis=1, keepdims=True)
    for blur in (0 * size, SAME * np.abs(last), SAME * size):
        if (np.abs(samples[:, -SHORTEST_PADDING:] - last) <= blur).all():
            end = length - int((np.abs(samples - last) > blur).any(axis=0)[::-1].argmax())
            # An exact decay sinks under the blur with no step.
            return end if (np.abs(samples[:, end - 1 : end] - last) > 5 * blur).any() else length
    return length
