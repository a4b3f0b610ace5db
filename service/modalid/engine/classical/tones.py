"""Hum among the poles of a classical method, which have no intervals for the learnt model to judge them by."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.judge.features.lead import size_before_the_hit
from modalid.engine.judge.features.products import off_the_mains
from modalid.engine.judge.steadiness import RESOLVED, fading, is_steady
from modalid.engine.prepare.record import Record

WANDER = 0.1  # factors of e: a real tone's amplitude moves by some per cent
MAINS_DRIFT = 0.005  # grids hold their frequency well within this share
WEAK = 0.1  # of the strongest pole's energy


def reject_tones(record: Record, estimates: list[Estimate]) -> list[Estimate]:
    """Give mains hum, and any tone that was there before the hit, the reason `steady_tone`."""
    strongest = max((estimate.energy for estimate in estimates), default=0.0)
    return [replace(e, reason="steady_tone") if _is_tone(record, e, strongest) else e for e in estimates]


def _is_tone(record: Record, estimate: Estimate, strongest: float) -> bool:
    # Hum on an FRF is a spike of one line and of any phase, to which a fit gives any width under a line.
    if estimate.reason or fading(record, estimate) > (WANDER if record.is_decay else tau):
        return False
    offset, order = off_the_mains(np.array([estimate.pole]))
    if offset[0] < MAINS_DRIFT and (
        estimate.energy < WEAK * strongest or (order[0] == 1 and is_steady(record, estimate))
    ):
        return True
    size, deviation = size_before_the_hit(record, estimate)
    return size > max(0.5, RESOLVED * deviation)
