"""Joins the shapes of several set-ups, each scaled by least squares on the sensors that stayed in place."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.many.modes import FEWEST_CHANNELS, ModeSet, cross_mac, shared_mac, unit_peak
from modalid.engine.many.pairing import pair

SETUP_TOLERANCE = 0.05  # the mass of moved sensors, or an hour's weather, shifts a mode by less
AT_A_NODE = 1e-6  # of a shape's peak: sensors that move less give no scale at all


@dataclass
class Joined:
    """One mode, over the set-ups that show it."""

    total: Complexes  # (channels,): the sum of the scaled shapes
    counts: Reals  # (channels,): how many set-ups are in that sum
    members: dict[int, int] = field(default_factory=dict)  # from a set-up to its index of the mode
    least_mac: float = 1.0  # over the shared sensors, where there are several
    least_motion: float = 1.0  # of the shared sensors, as a share of the shape's peak

    @property
    def shape(self) -> Complexes:
        """NaN in channels whose set-ups lack the mode."""
        return np.where(self.counts != 0, self.total / np.where(self.counts != 0, self.counts, 1), np.nan)

    def add(self, setup: int, index: int, shape: Complexes) -> bool:
        """False if the shape cannot be scaled."""
        has = ~np.isnan(shape)
        shape = unit_peak(np.where(has, shape, 0)[None])[0]
        if self.members:
            known, shared = self.shape, has & (self.counts != 0)
            peak = max(np.nanmax(np.abs(known)), np.finfo(float).tiny)
            motion = float(min(np.abs(shape[shared]).max(initial=0), np.abs(known[shared]).max(initial=0) / peak))
            if motion < AT_A_NODE:
                return False
            self.least_motion = min(self.least_motion, motion)
            if shared.sum() >= FEWEST_CHANNELS:
                self.least_mac = min(self.least_mac, float(cross_mac(known[None, shared], shape[None, shared])[0, 0]))
            shape = shape * np.vdot(shape[shared], known[shared]) / np.vdot(shape[shared], shape[shared])
        self.total, self.counts = self.total + shape, self.counts + has
        self.members[setup] = index
        return True


def linked_order(measured: Mask) -> list[int]:
    """From (set-ups, channels): the first, then always the one that shares most with those before, while any does."""
    order, covered = [0], measured[0].copy()
    while True:
        shared = (measured & covered).sum(axis=1)
        shared[order] = 0
        if not shared.any():
            return order
        order.append(int(shared.argmax()))
        covered |= measured[order[-1]]


def join(setups: Sequence[ModeSet], order: Sequence[int]) -> list[Joined]:
    """Every set-up has shapes over all the channels, NaN in those that it did not measure."""
    joined: list[Joined] = []
    for setup in order:
        modes = setups[setup]
        if modes.shapes is None:
            continue
        known = _so_far(joined, setups)
        partners = pair(known, modes, shared_mac(known, modes), np.zeros(1, bool), SETUP_TOLERANCE).partners.tolist()
        for index, shape in enumerate(modes.shapes):
            if index not in partners or not joined[partners.index(index)].add(setup, index, shape):
                joined.append(Joined(np.zeros(len(shape), complex), np.zeros(len(shape))))
                joined[-1].add(setup, index, shape)
    return joined


def _so_far(joined: list[Joined], setups: Sequence[ModeSet]) -> ModeSet:
    def row(mode: Joined) -> list[float | None]:
        members = [(setups[s].hz[i], setups[s].hz_std[i], setups[s].damping[i]) for s, i in mode.members.items()]
        return [*np.mean(members, axis=0), None, None]

    shapes = np.array([mode.shape for mode in joined]) if joined else None
    return replace(ModeSet.of([row(mode) for mode in joined]), shapes=shapes)
