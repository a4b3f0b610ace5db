"""Which mode of one list is which of another. Comparing, tracking and merging all pair modes here.

Frequencies are taken by their logarithms. Temperature or size moves all modes by one factor, and what is left of a
mode's shift is usually tiny and now and then large. So a pair at the distance d from the common shift gains

    log((s² + reach²) / (s² + d²)),    s the scatter of a repeat,

the log-likelihood ratio of a Cauchy law, weighted by the MAC and the confidences. The pairs of the greatest total
gain are taken. Modes keep their order, unless their shapes show that they have crossed.
"""

from dataclasses import dataclass
from math import ceil, log1p

import numpy as np

from modalid.engine.arrays import Indices, Mask, Reals
from modalid.engine.many.modes import ModeSet

NO_PARTNER = -1
REPEATABILITY = 5e-4  # remounting moves a mode this much, so a closer match says no more
NOISE_DEVIATIONS = 3.3  # noise stays within this many 999 times in 1000
SAME_SHAPE = 0.5  # of several orthogonal shapes, at most one can have a MAC above this with a given one
MAC_SCATTER = 0.05  # shapes with 15 % of noise lose this much, so a smaller lead says nothing
MAC_POWER = 4  # so that one true pair outweighs two of MAC 0.8, which few sensors make of unlike shapes
REACH_BY_FREQUENCY = log1p(0.2)  # a finite-element model is seldom further off
REACH_IN_A_CROWD = log1p(0.05)  # local damage moves one mode so far, however close its neighbours stand
REACH_BY_SHAPE = log1p(0.5)  # half the stiffness lost; further off, a like shape is another mode seen by few sensors
REACH_IN_DOUBT = log1p(0.02)  # doubtful poles further apart than a usual peak is wide are two accidents
REACH_TO_REJECTED = 0.005  # a pole too faint to be listed is placed about this well
MAJORITY = 0.6  # of the modes: so many must share a shift for it to be the common one
SHIFT_COST = 1.0  # a common shift is one more parameter, and Akaike's criterion charges this for it
LEAST_GAIN = 1e-3  # any pair within reach is better than none


@dataclass(frozen=True)
class Pairing:
    partners: Indices  # for each old mode, the index of the new one, or NO_PARTNER
    shift: float = 0.0  # log(new / old), as the modes have it in common
    gain: float = 0.0

    @property
    def is_paired(self) -> Mask:
        return np.asarray(self.partners != NO_PARTNER)


def pair(old: ModeSet, new: ModeSet, mac: Reals | None, may_stray: Mask, tolerance: float = 0.0) -> Pairing:
    """Pair one to one.

    `mac` is (old, new), or None to go by frequency alone. `may_stray`, which broadcasts to the same shape, marks
    pairs that are sure enough to be made far from the common shift. A shift within `tolerance` is always in reach.
    """
    if not len(old) or not len(new):
        return Pairing(np.full(len(old), NO_PARTNER))
    offsets = np.log(new.hz) - np.log(old.hz)[:, None]
    noise = np.hypot(old.noise[:, None], new.noise)
    overlap = np.maximum(NOISE_DEVIATIONS * noise, old.half_width[:, None] + new.half_width)
    overlap = np.maximum(overlap, -log1p(-tolerance))
    near = np.maximum(overlap, REACH_IN_DOUBT)
    furthest = np.maximum(near, REACH_BY_FREQUENCY if mac is None else REACH_BY_SHAPE)
    reach = np.where(may_stray, np.maximum(near, _room(old, new)) if mac is None else furthest, near)
    possible = np.abs(offsets) <= furthest
    scatter = np.hypot(noise, REPEATABILITY)
    weight = old.credence[:, None] * new.credence
    if mac is not None:
        possible &= _alike(mac, np.abs(offsets) <= overlap)
        # Or two modes that swap places would seem not to have moved.
        scatter = np.where(_outshone(mac, possible), furthest, scatter)
        weight *= np.maximum(mac, MAC_SCATTER) ** MAC_POWER

    def at(shift: float) -> Pairing:
        distance = np.abs(offsets - shift)
        gains = np.maximum(np.log((scatter**2 + furthest**2) / (scatter**2 + distance**2)), LEAST_GAIN) * weight
        gains *= possible & ((distance <= reach) | (np.abs(offsets) <= near))
        rows, columns = _best_pairs(gains, old.hz, new.hz, mac)
        partners = np.full(len(old), NO_PARTNER)
        partners[rows] = columns
        cost = SHIFT_COST + log1p((shift / scatter.min()) ** 2) if shift else 0.0
        return Pairing(partners, shift, float(gains[rows, columns].sum()) - cost)

    shift = _densest(offsets[possible], max(2, ceil(MAJORITY * min(offsets.shape))))
    shifts = (0.0, shift) if abs(shift) > scatter.min() else (0.0,)
    return max(map(at, shifts), key=lambda pairing: pairing.gain)


def is_among(modes: ModeSet, poles_hz: Reals, shift: float = 0.0, tolerance: float = 0.0) -> Mask:
    """Whether each mode, once shifted, has one of these rejected poles at its place."""
    reach = np.maximum(np.maximum(NOISE_DEVIATIONS * modes.noise, modes.half_width), max(REACH_TO_REJECTED, tolerance))
    return np.asarray((np.abs(poles_hz / (modes.hz[:, None] * np.exp(shift)) - 1) <= reach[:, None]).any(axis=1))


def _room(old: ModeSet, new: ModeSet) -> float:
    """Past half the usual gap between modes, some unrelated mode is sure to be found."""
    gaps = np.sort(np.diff(np.sort(np.log(max(old.hz, new.hz, key=len)))))
    return min(max(gaps[len(gaps) // 2] / 2, REACH_IN_A_CROWD), REACH_BY_FREQUENCY) if len(gaps) else REACH_BY_FREQUENCY


def _alike(mac: Reals, overlap: Mask) -> Mask:
    """Any mixture of a double root's shapes is a shape too, so modes that overlap are judged together."""
    shared = np.minimum((mac * overlap).sum(axis=0), (mac * overlap).sum(axis=1, keepdims=True))
    return np.asarray((mac >= SAME_SHAPE) | (overlap & (shared >= SAME_SHAPE)))


def _outshone(mac: Reals, possible: Mask) -> Mask:
    """Pairs in which each mode has another partner of a clearly more similar shape."""
    rivals = np.minimum((mac * possible).max(axis=0), (mac * possible).max(axis=1, keepdims=True))
    return np.asarray(mac < rivals - MAC_SCATTER)


def _densest(values: Reals, count: int) -> float:
    """The middle of the shortest interval that holds so many values: an estimate of their mode that needs no scale."""
    if len(values) < count:
        return 0.0
    values = np.sort(values)
    start = int((values[count - 1 :] - values[: len(values) - count + 1]).argmin())
    return float(values[start + count // 2])


def _best_pairs(gains: Reals, old_hz: Reals, new_hz: Reals, mac: Reals | None) -> tuple[Indices, Indices]:
    from scipy.optimize import linear_sum_assignment  # a slow import, which no identification should wait for

    rows, columns = linear_sum_assignment(gains, maximize=True)
    rows, columns = (indices[gains[rows, columns] > 0] for indices in (rows, columns))
    crossed = (old_hz[rows, None] < old_hz[rows]) & (new_hz[columns, None] > new_hz[columns])
    if not crossed.any():
        return rows, columns
    crossed |= crossed.T
    keep = np.zeros(len(rows), bool)
    if mac is not None:
        among = mac[np.ix_(rows, columns)]
        lead = among.diagonal()[:, None] + among.diagonal() - among - among.T
        keep = (crossed & (lead > MAC_SCATTER)).any(axis=1)
    free = gains.copy()
    free[rows[keep]] = free[:, columns[keep]] = 0
    old_order, new_order = np.argsort(old_hz, kind="stable"), np.argsort(new_hz, kind="stable")
    more_rows, more_columns = _in_order(free[np.ix_(old_order, new_order)])
    return np.r_[rows[keep], old_order[more_rows]], np.r_[columns[keep], new_order[more_columns]]


def _in_order(gains: Reals) -> tuple[Indices, Indices]:
    """The pairs of the greatest gain of which no two cross, by dynamic programming as in aligning two sequences."""
    best = np.zeros((gains.shape[0] + 1, gains.shape[1] + 1))
    for row, own in enumerate(gains):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + own))
    pairs = []
    row, column = gains.shape
    while row and column:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    rows, columns = np.array(pairs, int).reshape(-1, 2).T
    return rows, columns
