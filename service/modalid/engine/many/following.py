"""Follows modes through records: finds those that recur in a baseline, and their partners in each record."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.many.modes import ModeSet, shared_mac, stated_median, unit_peak
from modalid.engine.many.pairing import (
    NO_PARTNER,
    NOISE_DEVIATIONS,
    REACH_BY_FREQUENCY,
    SAME_SHAPE,
    Pairing,
    is_among,
    pair,
)

STEADY_SHARE = 0.75  # a mode that so many records show is expected in the next
TRACKED_SHARE = 1 / 3  # a rarer one is as likely a false entry, and teaches little
RECORDS_TO_SEARCH = 200  # a mode of the least share shows in dozens of them
SEEDS, SEED_JUDGES = 8, 16  # records that are tried as the pattern, and those that they are tried on
SEARCHES = 4  # each starts from one record, and so finds a mode of the least share more often than not
REFINEMENTS = 2
MAD_TO_DEVIATION = 1.4826
MOST_SPREAD = 0.05  # of the frequency: entries that scatter more about the common shift are no one mode


@dataclass(frozen=True)
class Pattern:
    """The modes that are looked for."""

    modes: ModeSet  # at the mean conditions; `hz_std` is the scatter that the common shift leaves
    slopes: Reals  # (conditions, modes), of the log frequency
    is_steady: Mask

    def __getitem__(self, which: Indices | Mask) -> "Pattern":
        return Pattern(self.modes[which], self.slopes[:, which], self.is_steady[which])


@dataclass(frozen=True)
class Sightings:
    """The tracked modes in each record. Arrays are (records, modes), NaN for what a record lacks."""

    partners: Indices
    hz: Reals
    noise: Reals  # the stated deviation, as a fraction of the frequency
    damping: Reals
    damping_std: Reals
    is_lost: Mask  # steady, and neither listed nor rejected
    stranger_hz: Reals  # (records,): the lowest confident mode that is not tracked
    strangers: Indices  # (records,): how many there are

    @cached_property
    def log_hz(self) -> Reals:
        return np.log(self.hz)

    def __getitem__(self, records: Indices | Mask) -> "Sightings":
        return Sightings(*(getattr(self, field.name)[records] for field in fields(self)))


def find_pattern(records: Sequence[ModeSet], conditions: Reals) -> Pattern:
    """`conditions` is (records, conditions), about their means. The modes come by rising frequency."""
    some = np.s_[:: -(-len(records) // RECORDS_TO_SEARCH)]
    records, conditions = records[some], conditions[some]
    partners = np.zeros((len(records), 0), int)
    for search in range(SEARCHES):
        rest = [np.setdiff1d(np.arange(len(record)), taken) for record, taken in zip(records, partners, strict=True)]
        more = _recurring([record[own] for record, own in zip(records, rest, strict=True)], search)
        found = np.array([np.append(own, NO_PARTNER)[row] for own, row in zip(rest, more, strict=True)])
        partners = np.hstack([partners, found[:, _is_common(found)]])
    pattern = _pattern_of(records, conditions, partners)
    for _ in range(REFINEMENTS):
        partners = follow(pattern[_is_distinct(pattern)], records, conditions).partners
        pattern = _pattern_of(records, conditions, partners[:, _is_common(partners)])
    return pattern[np.argsort(pattern.modes.hz, kind="stable")]


def follow(pattern: Pattern, records: Sequence[ModeSet], conditions: Reals, tolerance: float = 0.0) -> Sightings:
    size = len(records), len(pattern.modes)
    partners, is_lost = np.empty(size, int), np.zeros(size, bool)
    stranger_hz, strangers = np.full(len(records), np.nan), np.zeros(len(records), int)
    factors = np.exp(np.clip(conditions @ pattern.slopes, -1, 1))  # no condition is believed to do more
    lowest = pattern.modes.hz.min(initial=np.inf) / np.exp(REACH_BY_FREQUENCY)
    highest = pattern.modes.hz.max(initial=0) * np.exp(REACH_BY_FREQUENCY)
    for index, record in enumerate(records):
        expected = replace(pattern.modes, hz=pattern.modes.hz * factors[index])
        is_confident = record.is_confident
        may_stray = pattern.is_steady[:, None] & is_confident
        pairing = pair(expected, record, shared_mac(expected, record), may_stray, tolerance)
        partners[index] = pairing.partners
        if (absent := pattern.is_steady & ~pairing.is_paired).any():
            is_lost[index] = absent & ~is_among(expected, record.rejected_hz, pairing.shift)
        is_confident[pairing.partners[pairing.is_paired]] = False
        new_hz = record.hz[is_confident]
        if pairing.is_paired.any() and not is_lost[index].any():  # or a wider band would pass for a change
            new_hz = new_hz[(lowest <= new_hz) & (new_hz <= highest)]
        if len(new_hz):
            stranger_hz[index], strangers[index] = new_hz.min(), len(new_hz)
    hz, hz_std, damping, damping_std = (
        _gather(records, partners, name) for name in ("hz", "hz_std", "damping", "damping_std")
    )
    noise = np.minimum(np.fmax(hz_std, 0) / hz, 1)
    return Sightings(partners, hz, noise, damping, damping_std, is_lost, stranger_hz, strangers)


def _recurring(records: Sequence[ModeSet], search: int) -> Indices:
    """(records, modes): the partners of the modes of the record that is most like the others."""

    def paired(seed: ModeSet, record: ModeSet) -> Pairing:
        # What the first search left over is mostly accidents, which must lie close to count as one mode.
        may_stray = seed.is_confident[:, None] & record.is_confident & (search == 0)
        return pair(seed, record, shared_mac(seed, record), may_stray)

    def spaced(items: list[ModeSet], most: int) -> list[ModeSet]:
        step = max(1, len(items) // most)
        return items[search % step :: step][:most]

    filled = [record for record in records if len(record)]
    if not filled:
        return np.zeros((len(records), 0), int)
    judges = spaced(filled, SEED_JUDGES)
    seed = max(spaced(filled, SEEDS), key=lambda seed: sum(paired(seed, r).gain for r in judges if r is not seed))
    return np.array([paired(seed, record).partners for record in records])


def _is_distinct(pattern: Pattern) -> Mask:
    """An unsteady mode within the scatter of a steady one of like shape is the second half of a split peak."""
    modes = pattern.modes
    gaps = np.abs(np.log(modes.hz[:, None]) - np.log(modes.hz))
    is_twin = gaps <= NOISE_DEVIATIONS * np.hypot(modes.noise[:, None], modes.noise)
    if (mac := shared_mac(modes, modes)) is not None:
        is_twin &= mac >= SAME_SHAPE
    return np.asarray(pattern.is_steady | ~is_twin[:, pattern.is_steady].any(axis=1))


def _is_common(partners: Indices) -> Mask:
    return np.asarray((partners != NO_PARTNER).sum(axis=0) >= max(2, TRACKED_SHARE * len(partners)))


def _gather(records: Sequence[ModeSet], partners: Indices, name: str) -> Reals:
    """One field of the partners."""
    values = np.concatenate([*(getattr(record, name) for record in records), [np.nan]])
    starts = np.cumsum([0, *map(len, records)])[:-1, None]
    return np.asarray(values[np.where(partners == NO_PARTNER, -1, starts + partners)])


def _pattern_of(records: Sequence[ModeSet], conditions: Reals, partners: Indices) -> Pattern:
    """By medians, since some partners are still wrong."""
    log_hz, found = np.log(_gather(records, partners, "hz")), partners != NO_PARTNER
    slopes = np.zeros((conditions.shape[1], partners.shape[1]))
    for mode, rows in enumerate(found.T):
        if rows.sum() > conditions.shape[1] + 1:
            slopes[:, mode] = np.linalg.lstsq(np.c_[np.ones(rows.sum()), conditions[rows]], log_hz[rows, mode])[0][1:]
    level = stated_median(log_hz - conditions @ slopes)
    residuals = log_hz - conditions @ slopes - level
    if partners.shape[1] > 2:  # the median of fewer would be one mode's own scatter
        residuals -= stated_median(residuals.T)[:, None]
    hz, spread = np.exp(level), np.minimum(MAD_TO_DEVIATION * stated_median(np.abs(residuals)), MOST_SPREAD)
    damping, unstated = stated_median(_gather(records, partners, "damping")), np.full(len(hz), np.nan)
    modes = ModeSet(hz, hz * spread, damping, unstated, unstated, _mean_shapes(records, partners))
    return Pattern(modes, slopes, found.mean(axis=0) >= STEADY_SHARE)


def _mean_shapes(records: Sequence[ModeSet], partners: Indices) -> Complexes | None:
    """The leading singular vector of each mode's shapes, which no record's scale or phase affects."""
    means = []
    for column in partners.T:
        own = [r.shapes[at] for r, at in zip(records, column, strict=True) if at != NO_PARTNER and r.shapes is not None]
        whole = [shape for shape in own if not np.isnan(shape).any()]
        if not whole:
            return None
        means.append(np.linalg.svd(unit_peak(np.array(whole)), full_matrices=False)[2][0])
    return np.array(means) if means else None
