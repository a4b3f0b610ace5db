"""Learns a reference from the records of a healthy structure, and leaves out those that do not belong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Mask, Reals
from modalid.engine.diagnostics import InputError
from modalid.engine.many.comparison import Tolerances
from modalid.engine.many.following import Pattern, Sightings, find_pattern, follow
from modalid.engine.many.judging import Reference, Tally, expected_modes, judge, log_damping
from modalid.engine.many.modes import ModeSet, stated_median
from modalid.engine.many.scatter import fit_scatter

SUSPECT_SHARE = 0.15  # so many records may be bad without hiding each other
WRONGLY_PURGED = 0.02  # the share of clean baselines that may lose a record


@dataclass(frozen=True)
class Learnt:
    reference: Reference
    is_used: Mask  # (records,)


def fewest_records(conditions: int) -> int:
    """One for the mean, one for each slope, and one to show the scatter."""
    return conditions + 2


def learn(records: Sequence[ModeSet], conditions: Reals) -> Learnt:
    """`conditions` is (records, conditions), about their means and of unit size."""
    pattern = find_pattern(records, conditions)
    seen = follow(pattern, records, conditions)
    fewest = fewest_records(conditions.shape[1])
    found = ~np.isnan(seen.log_hz)
    is_used = found.any(axis=1) & (2 * seen.is_lost.sum(axis=1) <= expected_modes(pattern).sum())
    is_used = _without_outliers(pattern, seen, conditions, is_used)
    is_known = found[is_used].sum(axis=0) >= fewest
    if not is_known.any():
        raise InputError(
            "no_common_modes",
            f"No mode recurs in {fewest} records of the baseline, so there is nothing to track. "
            "Check that they are good measurements of one structure, or send more.",
        )
    if not is_known.all():
        pattern = pattern[is_known]
        seen = follow(pattern, records, conditions)
    return Learnt(_reference(pattern, seen[is_used], conditions[is_used])[0], is_used)


def _without_outliers(pattern: Pattern, seen: Sightings, conditions: Reals, is_used: Mask) -> Mask:
    """The oddest records are judged by the rest, and those that fail are judged again once the others are back."""
    count, fewest = int(is_used.sum()), fewest_records(conditions.shape[1])
    if count < fewest + 2:
        return is_used
    oddness = np.zeros(len(is_used))
    oddness[is_used] = _reference(pattern, seen[is_used], conditions[is_used])[1]
    suspects = np.argsort(-oddness, kind="stable")[: max(1, min(int(SUSPECT_SHARE * count), count - fewest - 1))]
    for _ in range(2):
        trusted = is_used & ~np.isin(np.arange(len(is_used)), suspects)
        reference = _reference(pattern, seen[trusted], conditions[trusted])[0]
        # A mode that the trusted records hardly show can convict nobody.
        accused = replace(seen[suspects], hz=np.where(reference.found >= fewest, seen.hz[suspects], np.nan))
        findings = judge(reference, accused, conditions[suspects], WRONGLY_PURGED / count, Tolerances()).findings
        is_guilty = np.array([each.verdict == "fail" and each.test not in ("displaced", "new") for each in findings])
        suspects = suspects[is_guilty]
        if is_guilty.all() or not is_guilty.any():
            break
    return is_used & ~np.isin(np.arange(len(is_used)), suspects)


def _reference(pattern: Pattern, seen: Sightings, conditions: Reals) -> tuple[Reference, Reals]:
    """Also how odd each record is among the others."""
    scatter, oddness = fit_scatter(seen.log_hz, np.c_[np.ones(len(conditions)), conditions])
    damping = np.ma.masked_invalid(log_damping(seen))
    is_known = damping.count(axis=0) > 1
    lost = seen.is_lost.sum(axis=1)
    reference = Reference(
        pattern=pattern,
        scatter=scatter,
        records=len(conditions),
        found=np.maximum((~np.isnan(seen.log_hz)).sum(axis=0), 1).astype(float),
        noise=np.nan_to_num(stated_median(seen.noise)),
        log_damping=np.where(is_known, damping.mean(axis=0).filled(np.nan), np.nan),
        log_damping_std=np.where(is_known, damping.std(axis=0, ddof=1).filled(np.nan), np.nan),
        lost=Tally(int(lost.sum()), int(lost.max())),
        new=Tally(int(seen.strangers.sum()), int(seen.strangers.max())),
        most_displaced=int(np.minimum(lost, seen.strangers).max()),
    )
    return reference, oddness
