"""The modes of one measurement, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.estimate import CONFIDENT, LISTED

TINY = np.finfo(float).tiny
FEWEST_CHANNELS = 2  # in one channel, all shapes are alike


@dataclass(frozen=True)
class ModeSet:
    """Arrays are (modes,), in any order. NaN stands for a value that is not stated."""

    hz: Reals
    hz_std: Reals
    damping: Reals
    damping_std: Reals
    confidence: Reals
    shapes: Complexes | None = None  # (modes, channels), NaN in a channel that was not measured
    rejected_hz: Reals = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, rows: Sequence[Sequence[float | None]], rejected_hz: Sequence[float] = ()) -> "ModeSet":
        """Each row holds the first five fields of one mode."""
        hz, hz_std, damping, damping_std, confidence = np.array(rows, float).reshape(-1, 5).T
        return cls(hz, hz_std, damping, damping_std, confidence, None, np.array(rejected_hz, float))

    def __len__(self) -> int:
        return len(self.hz)

    def __getitem__(self, which: Indices | Mask) -> "ModeSet":
        return replace(
            self,
            hz=self.hz[which],
            hz_std=self.hz_std[which],
            damping=self.damping[which],
            damping_std=self.damping_std[which],
            confidence=self.confidence[which],
            shapes=None if self.shapes is None else self.shapes[which],
        )

    @property
    def is_confident(self) -> Mask:
        """A mode that states no confidence is taken at its word."""
        return ~(self.confidence < CONFIDENT)

    @property
    def credence(self) -> Reals:
        """The confidence, or 1. A mode is listed by choice, so it counts for no less than an even chance."""
        return np.maximum(np.fmin(self.confidence, 1.0), LISTED)

    @property
    def noise(self) -> Reals:
        """The frequency's deviation as a fraction of it, or zero."""
        return np.minimum(np.fmax(self.hz_std, 0.0) / self.hz, 1.0)

    @property
    def half_width(self) -> Reals:
        """Of the peak, as a fraction of its frequency, or zero."""
        return np.fmax(np.abs(self.damping), 0.0)


def cross_mac(first: Complexes, second: Complexes) -> Reals:
    """Of shapes as (modes, channels), each two over the channels that both have. A shape of zeros is like no other."""
    both, count = np.concatenate([first, second]), len(first)
    is_measured = ~np.isnan(both)
    both = unit_peak(np.where(is_measured, both, 0))
    powers, has = np.abs(both) ** 2, is_measured.astype(float)
    sizes = (powers[:count] @ has[count:].T) * (has[:count] @ powers[count:].T)
    return np.asarray(np.minimum(np.abs(both[:count].conj() @ both[count:].T) ** 2 / np.maximum(sizes, TINY), 1.0))


def shared_mac(first: ModeSet, second: ModeSet) -> Reals | None:
    """None unless the two have enough channels in common to tell shapes apart."""
    if first.shapes is None or second.shapes is None:
        return None
    shared = ~(np.isnan(first.shapes).all(axis=0) | np.isnan(second.shapes).all(axis=0))
    return cross_mac(first.shapes, second.shapes) if shared.sum() >= FEWEST_CHANNELS else None


def unit_peak(shapes: Complexes) -> Complexes:
    """Each row with a largest magnitude of 1, so that squares neither overflow nor vanish."""
    peaks = np.abs(shapes).max(axis=1, keepdims=True, initial=0.0)
    return np.asarray(shapes / np.where(peaks > TINY, peaks, 1))


def stated_median(values: Reals) -> Reals:
    """Down each column, of those values that are not NaN. Unlike numpy's, it takes a column of none without a word."""
    ordered, counts = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    columns = np.arange(values.shape[1])
    return np.asarray((ordered[(counts - 1) // 2, columns] + ordered[counts // 2, columns]) / 2)
