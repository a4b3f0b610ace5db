"""Separate a hammer's pulses from the offset, drift and noise of its channel."""

from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Mask, Reals

PULSE_LEVEL = 0.1  # of the peak
NOISE_DEVIATIONS = 6.0  # not reached by chance in any record
BRIEF = 0.1  # of the record
ONE_WAY = 1 / 3  # of a pulse's size, that is left of it once a filter's ringing around it has cancelled
BASELINE_BLOCKS = 32


@dataclass(frozen=True)
class Force:
    samples: Reals  # zero outside the pulses, if it consists of pulses
    first: int  # the sample at which it begins to act
    pulses: tuple[int, ...]  # the sample at which each begins to act; none for a shaker's signal
    starts_at_rest: bool
    drift: float  # the range of what was taken out, as a share of the peak


def is_pulses(raw: Reals) -> bool:
    """A hammer only pushes, and briefly. A shaker acts for long, and an earthquake swings both ways."""
    force = raw - np.median(raw)
    strong = force[np.abs(force) > PULSE_LEVEL * np.abs(force).max()]
    return bool(len(strong) <= BRIEF * len(raw) and abs(strong.sum()) > ONE_WAY * np.abs(strong).sum())


def is_step(raw: Reals) -> bool:
    """A load that comes on and stays, or is let go. Its increments are a pulse."""
    ends = max(len(raw) // 100, 1)
    return bool(abs(np.median(raw[:ends]) - np.median(raw[-ends:])) > np.ptp(raw) / 2) and is_pulses(np.diff(raw))


def clean_force(raw: Reals) -> Force:
    force = raw - np.median(raw)
    size = np.abs(force)
    is_high = size > PULSE_LEVEL * size.max()
    if is_high.mean() > BRIEF:
        # A burst that ends inside the record was started inside it too.
        return Force(force, 0, (), not is_high[-max(len(force) // 20, 4) :].any(), 0.0)
    runs = np.diff(np.flatnonzero(np.diff(is_high, prepend=False, append=False)))[::2]
    width = int(min(runs.sum(), 2 * runs.max()))
    quiet = np.flatnonzero(~_widened(is_high, width + 2))
    blocks = quiet[: len(quiet) - len(quiet) % BASELINE_BLOCKS].reshape(BASELINE_BLOCKS, -1)
    if not blocks.size:
        return Force(force, 0, (0,), True, 0.0)
    baseline = np.median(force[blocks], axis=1)
    force -= _line_through(blocks.mean(axis=1), baseline, len(force))
    size = np.abs(force)
    noise = 1.4826 * float(np.median(size[quiet]))
    # A smaller bounce counts too, but not the ripple that the baseline leaves behind.
    acts = _widened(size > min(max(NOISE_DEVIATIONS * noise, 2e-3 * size.max()), size.max() / 2), width + 2)
    force[~acts] = 0
    strong = np.flatnonzero(force * np.sign(force[size.argmax()]) > PULSE_LEVEL * size.max())
    tops = strong[np.diff(strong, prepend=-len(force)) > width]
    begins = np.flatnonzero(np.diff(acts.astype(int), prepend=0) > 0)
    pulses = tuple(np.maximum(begins[begins.searchsorted(tops, "right") - 1], tops - 2 * width - 4).tolist())
    return Force(force, int(acts.argmax()), pulses, True, float(np.ptp(baseline) / size.max()))


def _line_through(places: Reals, values: Reals, count: int) -> Reals:
    """A broken line that goes on straight beyond its first and last points."""
    slopes = np.diff(values) / np.diff(places)
    first, last = values[0] - slopes[0] * places[0], values[-1] + slopes[-1] * (count - places[-1])
    line: Reals = np.interp(np.arange(count), np.r_[0, places, count], np.r_[first, values, last])
    return line


def _widened(mask: Mask, margin: int) -> Mask:
    count = np.cumsum(np.concatenate([np.zeros(margin + 1, bool), mask, np.zeros(margin, bool)]))
    wide: Mask = count[2 * margin + 1 :] > count[: len(mask)]
    return wide
