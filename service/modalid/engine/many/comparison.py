"""Two sets of modes in; out come the pairs, their shifts, and whether the structure has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot
from statistics import NormalDist

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.estimate import CONFIDENT
from modalid.engine.many.modes import ModeSet
from modalid.engine.many.pairing import is_among, pair

FALSE_ALARMS = 0.05  # the share of comparisons in which noise alone may be called a change
SURE_DEVIATIONS = 3.3  # a shift of five deviations is measured as more than this 95.5 % of the time
ARITHMETIC = 1e-12  # the relative error that double precision leaves in a fitted value


@dataclass(frozen=True)
class Value:
    value: float
    deviation: float | None = None
    rounding: float = 0.0  # how far a file's few digits may have moved it


@dataclass(frozen=True)
class Observed:
    frequency_hz: Value
    damping: Value | None = None
    confidence: float | None = None

    @property
    def is_confident(self) -> bool:
        """A mode that states no confidence is taken at its word."""
        return self.confidence is None or self.confidence >= CONFIDENT


@dataclass(frozen=True)
class Tolerances:
    """As fractions of the baseline's values."""

    frequency: float = 0.0
    damping: float = 0.0


@dataclass(frozen=True)
class Shift:
    size: float  # current − baseline
    deviation: float | None  # None if neither side has one
    changed: bool


@dataclass(frozen=True)
class Pair:
    baseline: int
    current: int
    frequency_hz: Shift
    damping: Shift | None  # None unless both sides have a damping

    @property
    def changed(self) -> bool:
        return self.frequency_hz.changed or (self.damping is not None and self.damping.changed)


@dataclass(frozen=True)
class Verdict:
    changed: bool
    pairs: tuple[Pair, ...]  # in the baseline's order
    missing: tuple[int, ...]
    new: tuple[int, ...]
    left_out: tuple[tuple[int, ...], tuple[int, ...]]  # each side's modes that the other side rejected


def compare(
    baseline: Sequence[Observed],
    current: Sequence[Observed],
    mac: Reals | None,
    tolerances: Tolerances,
    rejected_hz: tuple[Sequence[float], Sequence[float]] = ((), ()),
) -> Verdict:
    """`mac` is (baseline, current), or None to pair by frequency alone. Each side may have rejected poles."""
    old, new = _as_arrays(baseline, rejected_hz[0]), _as_arrays(current, rejected_hz[1])
    may_stray = old.is_confident[:, None] | new.is_confident
    if mac is None:  # a mode that the other side saw and left out has not moved away
        may_stray &= ~(is_among(old, new.rejected_hz)[:, None] | is_among(new, old.rejected_hz))
    pairing = pair(old, new, mac, may_stray, tolerances.frequency)
    partners = [(int(index), int(pairing.partners[index])) for index in np.flatnonzero(pairing.is_paired)]
    dampings = sum(bool(baseline[first].damping and current[second].damping) for first, second in partners)
    allowed = allowed_deviations(len(partners) + dampings)
    pairs = []
    for first, second in partners:
        before, after = baseline[first], current[second]
        frequency = _shift(before.frequency_hz, after.frequency_hz, tolerances.frequency, allowed)
        damping = None
        if before.damping and after.damping:
            damping = _shift(before.damping, after.damping, tolerances.damping, allowed)
        pairs.append(Pair(first, second, frequency, damping))

    old_alone, new_alone = ~pairing.is_paired, ~np.isin(np.arange(len(new)), pairing.partners)
    old_seen = old_alone & is_among(old, new.rejected_hz, pairing.shift, tolerances.frequency)
    new_seen = new_alone & is_among(new, old.rejected_hz, -pairing.shift, tolerances.frequency)
    missing, added, *left_out = (
        tuple(np.flatnonzero(mask).tolist())
        for mask in (old_alone & ~old_seen, new_alone & ~new_seen, old_seen, new_seen)
    )
    unpaired = [*(baseline[index] for index in missing), *(current[index] for index in added)]
    changed = any(each.changed for each in pairs) or any(mode.is_confident for mode in unpaired)
    return Verdict(changed, tuple(pairs), missing, added, (left_out[0], left_out[1]))


def allowed_deviations(shifts: int) -> float:
    """The deviations that noise seldom exceeds in any of so many shifts: Šidák's bound, which holds if they correlate.

    Half of FALSE_ALARMS is held back, as deviations are themselves estimates. With many modes it is spent, to
    keep the limit at SURE_DEVIATIONS for as long as that can be done.
    """

    def limit(false_alarms: float) -> float:
        return NormalDist().inv_cdf((1 + (1 - false_alarms) ** (1 / max(shifts, 1))) / 2)

    return max(limit(FALSE_ALARMS), min(limit(FALSE_ALARMS / 2), SURE_DEVIATIONS))


def _shift(before: Value, after: Value, tolerance: float, allowed: float) -> Shift:
    size = after.value - before.value
    deviations = [each.deviation for each in (before, after) if each.deviation is not None]
    limit = max(allowed * hypot(*deviations), tolerance * abs(before.value))
    digits = before.rounding + after.rounding + ARITHMETIC * abs(before.value)
    return Shift(size, hypot(*deviations) if deviations else None, abs(size) > limit + digits)


def _as_arrays(modes: Sequence[Observed], rejected_hz: Sequence[float]) -> ModeSet:
    def row(mode: Observed) -> tuple[float | None, ...]:
        damping = mode.damping.value if mode.damping else None
        return mode.frequency_hz.value, mode.frequency_hz.deviation, damping, None, mode.confidence

    return ModeSet.of([row(mode) for mode in modes], rejected_hz)
