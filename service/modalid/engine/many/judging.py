"""Judges records against what a baseline taught.

Each test is a prediction interval of Student's law: each mode's frequency alone, each given the other modes, their
mean shift, and each mode's damping. Counts of lost and new modes are tested by Poisson's law. The tests share the
false-alarm rate by Bonferroni's bound, so it holds however they correlate.
"""

from dataclasses import dataclass, replace
from math import expm1
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import pdtr, stdtrit

from modalid.engine.arrays import Mask, Reals
from modalid.engine.many.comparison import Tolerances
from modalid.engine.many.following import Pattern, Sightings
from modalid.engine.many.scatter import FINEST_SCATTER, Scatter, conditional

Test: TypeAlias = Literal["alone", "given_others", "common", "damping", "displaced", "new", "lost", "unlike", "empty"]
_Estimate: TypeAlias = tuple[Reals, Reals, Reals]  # changes, their variances, and the degrees of freedom of those

SHARES: dict[Test, float] = {"alone": 0.3, "given_others": 0.4, "common": 0.1, "damping": 0.1, "new": 0.1}
FREEDOM_TO_PREDICT = 7  # with less, the error of a prediction from the other modes is itself hardly known
LEAST_DAMPING_SCATTER = 0.1  # of its value: it varies so much with amplitude and support, whatever a few records show
LEAST_DAMPING = 1e-6  # keeps the logarithm finite
UNSEEN_EVENTS = 0.5  # Jeffreys's prior: what never happened in the baseline may still happen
MOST_CHANGE = 100.0  # of a logarithm, so that it stays a number
MOST_EVENTS = 1000


@dataclass(frozen=True)
class Tally:
    """How often something happened in a baseline's records."""

    total: int
    most: int  # in one record


@dataclass(frozen=True)
class Reference:
    """All that a baseline taught. Arrays are (modes,)."""

    pattern: Pattern
    scatter: Scatter
    records: int
    found: Reals  # the number of records that show the mode
    noise: Reals  # the usual stated deviation, as a fraction of the frequency
    log_damping: Reals  # NaN where too few records state one
    log_damping_std: Reals
    lost: Tally
    new: Tally
    most_displaced: int  # in one record: modes that were lost while as many were new


@dataclass(frozen=True)
class Finding:
    """The test that a record came nearest to failing, or failed by most."""

    test: Test
    mode: int
    change: float  # of the frequency or the damping, as a fraction
    distance: float
    limit: float

    @property
    def verdict(self) -> Literal["pass", "fail", "retest"]:
        if self.distance <= self.limit:
            return "pass"
        return "retest" if self.test in ("lost", "empty") else "fail"


@dataclass(frozen=True)
class Judgement:
    findings: list[Finding]
    expected_hz: Reals  # (records, modes), at each record's conditions
    allowed: Reals  # (records, modes): how far the log frequency may lie from that, taken alone


@dataclass(frozen=True)
class _Errors:
    """What a record's variance holds besides the baseline's scatter."""

    widening: Reals  # by the doubt in the regression
    floor: Reals  # a few records may agree better than their stated noise, by luck
    extra: Reals  # of a record that is noisier than those of the baseline

    def variance(self, scattered: Reals) -> Reals:
        return np.asarray(np.fmax(scattered, self.floor) * self.widening + self.extra)


@dataclass(frozen=True)
class _Intervals:
    """One test, as (records, modes). A change of NaN is not tested."""

    change: Reals
    deviation: Reals
    limit: Reals

    @property
    def excess(self) -> Reals:
        return np.nan_to_num(np.abs(self.change) / self.deviation / self.limit, nan=-1.0)


def judge(
    reference: Reference, seen: Sightings, conditions: Reals, false_alarm_rate: float, tolerances: Tolerances
) -> Judgement:
    design = np.c_[np.ones(len(conditions)), conditions]
    expected = design @ reference.scatter.regression.coefficients
    tests = _frequency_tests(reference, seen, design, seen.log_hz - expected, false_alarm_rate, tolerances.frequency)
    tests["damping"] = _damping_test(reference, seen, false_alarm_rate, tolerances.damping)
    names = list(tests)
    excesses = np.array([tests[name].excess for name in names])
    worst_modes, worst_tests = excesses.argmax(axis=2), excesses.max(axis=2).argmax(axis=0)
    most_lost = _most(reference.lost, reference.records, false_alarm_rate)
    most_new = _most(reference.new, reference.records, SHARES["new"] * false_alarm_rate)
    findings = []
    for record, which in enumerate(worst_tests):
        test, at = tests[names[which]], (record, int(worst_modes[which, record]))
        change = float(test.change[at])  # NaN in a record with no tracked mode, which the counts then speak for
        distance = abs(change) / float(test.deviation[at])
        shifted = Finding(names[which], at[1], expm1(min(change, MOST_CHANGE)), distance, float(test.limit[at]))
        counted = _count_finding(reference, seen, record, most_lost, most_new)
        is_telling = counted and (shifted.verdict == "pass" or counted.test in ("unlike", "empty"))
        findings.append(counted if counted and is_telling else shifted)
    alone = tests["alone"]
    return Judgement(findings, np.exp(np.clip(expected, -300, 300)), alone.limit * alone.deviation)


def log_damping(seen: Sightings) -> Reals:
    """A damping that is within its deviation of zero is taken as that deviation."""
    return np.asarray(np.log(np.maximum(seen.damping, np.fmax(seen.damping_std, LEAST_DAMPING))))


def _frequency_tests(
    reference: Reference, seen: Sightings, design: Reals, shifts: Reals, rate: float, tolerance: float
) -> dict[Test, _Intervals]:
    scatter = reference.scatter
    floor = np.maximum(reference.noise, FINEST_SCATTER) ** 2
    errors = _Errors(scatter.regression.widening(design), floor, np.fmax(seen.noise**2 - reference.noise**2, 0))
    alone = shifts, errors.variance(scatter.regression.covariance.diagonal()), scatter.freedom
    # A record whose every mode is within the tolerance has not changed, however they lie to each other.
    is_moved = (np.abs(np.expm1(np.minimum(shifts, 1))) > tolerance).any(axis=1, keepdims=True)
    shifts = np.where(is_moved, shifts, np.nan)
    predict = _given_others if scatter.freedom.max() >= FREEDOM_TO_PREDICT else _against_others
    tests: dict[Test, tuple[_Estimate, int]] = {
        "alone": (alone, len(floor)),
        "given_others": (predict(shifts, scatter, errors), len(floor)),
        "common": (_in_common(shifts, scatter, errors), 1),
    }
    return {
        name: _intervals(change, np.sqrt(variance), freedom, SHARES[name] * rate / count, tolerance)
        for name, ((change, variance, freedom), count) in tests.items()
    }


def _given_others(shifts: Reals, scatter: Scatter, errors: _Errors) -> _Estimate:
    precision = scatter.regression.precision(scatter.ridge)
    given = conditional(shifts, precision)
    weights = (precision / precision.diagonal()) ** 2
    variance = replace(errors, extra=errors.extra @ weights).variance(given.variances * scatter.calibration**2)
    is_tested = (~np.isnan(shifts)).sum(axis=1, keepdims=True) > 1
    # Half of the freedom is held back, since the errors of held-out records are not independent.
    return np.where(is_tested, given.errors, np.nan), variance, np.maximum(scatter.freedom / 2, 1)


def _against_others(shifts: Reals, scatter: Scatter, errors: _Errors) -> _Estimate:
    """Each mode less the mean of the others. With no weights to learn, this is exact for the smallest baseline."""
    covariance = scatter.regression.covariance
    used = ~np.isnan(shifts) & (scatter.freedom == scatter.freedom.max())
    count = used.sum(axis=1, keepdims=True)
    others = np.maximum(count - 1, 1)
    change = (count * shifts - np.where(used, shifts, 0).sum(axis=1, keepdims=True)) / others
    with_sum = used @ covariance
    variance = count**2 * covariance.diagonal() - 2 * count * with_sum + (with_sum * used).sum(axis=1, keepdims=True)
    extra = errors.extra + ((errors.extra * used).sum(axis=1, keepdims=True) - errors.extra * used) / others**2
    variance = replace(errors, extra=extra).variance(variance / others**2)
    return np.where(used & (count > 1), change, np.nan), variance, scatter.freedom


def _in_common(shifts: Reals, scatter: Scatter, errors: _Errors) -> _Estimate:
    """The mean shift, in the place of the mode that leads it."""
    found = ~np.isnan(shifts)
    count = found.sum(axis=1, keepdims=True)
    weights = found / np.maximum(count, 1)
    mean = np.nansum(weights * shifts, axis=1, keepdims=True)
    floor, extra = ((weights**2 * values).sum(axis=1, keepdims=True) for values in (errors.floor, errors.extra))
    scattered = ((weights @ scatter.regression.covariance) * weights).sum(axis=1, keepdims=True)
    variance = np.broadcast_to(replace(errors, floor=floor, extra=extra).variance(scattered), shifts.shape)
    leads = np.fmax(shifts * np.sign(mean), -np.inf).argmax(axis=1)[:, None] == np.arange(shifts.shape[1])
    freedom = np.where(found, scatter.freedom, scatter.freedom.max()).min(axis=1, keepdims=True)
    return np.where(leads & (count > 1), mean, np.nan), variance, freedom


def _damping_test(reference: Reference, seen: Sightings, rate: float, tolerance: float) -> _Intervals:
    values = log_damping(seen)
    spread = np.fmax(reference.log_damping_std, LEAST_DAMPING_SCATTER) ** 2 * (1 + 1 / reference.found)
    deviation = np.sqrt(spread + np.fmax(seen.damping_std / np.exp(values), 0) ** 2)
    rate *= SHARES["damping"] / len(spread)
    return _intervals(values - reference.log_damping, deviation, np.maximum(reference.found - 1, 1), rate, tolerance)


def _intervals(change: Reals, deviation: Reals, freedom: Reals, rate: float, tolerance: float) -> _Intervals:
    """`change` is a logarithm, and `tolerance` a fraction either way."""
    downwards = -np.log(max(1 - tolerance, LEAST_DAMPING))
    deviation = np.maximum(deviation, np.finfo(float).eps)
    tolerated = np.where(change < 0, downwards, np.log1p(tolerance)) / deviation
    return _Intervals(change, deviation, np.maximum(-stdtrit(freedom, rate / 2), tolerated))


def _most(tally: Tally, records: int, rate: float) -> int:
    """The count that a good record seldom exceeds."""
    below = pdtr(np.arange(MOST_EVENTS), (tally.total + UNSEEN_EVENTS) / records)
    return max(tally.most, int(np.searchsorted(below, 1 - rate)))


def expected_modes(pattern: Pattern) -> Mask:
    """The steady modes, or all where none is."""
    return pattern.is_steady if pattern.is_steady.any() else ~pattern.is_steady


def _count_finding(reference: Reference, seen: Sightings, record: int, most_lost: int, most_new: int) -> Finding | None:
    is_lost, new = seen.is_lost[record], int(seen.strangers[record])
    lost = int(is_lost.sum())
    has_any = not np.isnan(seen.log_hz[record]).all()
    if has_any and not lost and not new:
        return None
    steady = int(expected_modes(reference.pattern).sum())
    candidates: list[tuple[Test, int, int]] = [
        ("unlike" if new and (lost or not reference.pattern.is_steady.any()) else "empty", steady * (not has_any), 0),
        ("unlike" if new else "lost", lost, steady // 2),
        ("displaced", min(lost, new), reference.most_displaced),
        ("new", new, most_new),
        ("lost", lost, most_lost),
    ]
    exceeded = (Finding(test, int(is_lost.argmax()), 0.0, n, most + 0.5) for test, n, most in candidates if n > most)
    return next(exceeded, None)
