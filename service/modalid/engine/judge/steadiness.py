"""Whether a record is long enough to show that an oscillation decays."""

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.prepare.record import Record

RESOLVED = 4.0  # standard deviations between a decay rate and zero
DIED_OUT = 3.0  # factors of e over the record
UNSEEN = 1e-4  # factors of e: no sensor's gain is that steady


def is_steady(record: Record, estimate: Estimate) -> bool:
    """Whether the oscillation lasts through the record, at a decay rate that cannot be told from zero."""
    rate = abs(estimate.pole.real)
    # A varying mode's deviation is its spread, which is no matter of chance.
    deviations, longest = (RESOLVED / 2, 1.0) if "varies" in estimate.flags else (RESOLVED, DIED_OUT)
    is_unresolved = rate <= deviations * estimate.deviation(0) or fading(record, estimate) < UNSEEN
    return is_unresolved and fading(record, estimate) < longest


def fading(record: Record, estimate: Estimate) -> float:
    """By how many factors of e the amplitude changes over the record."""
    return abs(estimate.pole.real) * float(record.duration_s(np.array(estimate.pole)))
