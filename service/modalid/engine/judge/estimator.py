"""The default method, from a prepared record to judged estimates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from modalid.engine.estimate import Estimate, Outcome
from modalid.engine.fit.search import first_round, search
from modalid.engine.fit.wanted import with_wanted
from modalid.engine.fit.whole import Search
from modalid.engine.judge.ambient.selection import judge_ambient
from modalid.engine.judge.candidates import Candidate, find_candidates
from modalid.engine.judge.causes import with_known_causes
from modalid.engine.judge.crowds import with_dense_bands
from modalid.engine.judge.evidence import REASONS, Evidence, weigh
from modalid.engine.judge.harmonics import reject_harmonics
from modalid.engine.judge.pooling import with_events
from modalid.engine.judge.repeated import LEAST_RATIO, REAL_RATIO, split_residues
from modalid.engine.judge.requested import unclaimed
from modalid.engine.judge.tones import reject_tones
from modalid.engine.prepare.record import Record
from modalid.engine.settings import Settings


def estimate_auto(record: Record, settings: Settings, progress: Callable[[str], None]) -> Outcome:
    """The whole axis is fitted, so that the band asked for moves no pole."""
    if record.is_ambient:
        return _ambient(record, settings)
    found = search(record.spectrum, progress)
    candidates = find_candidates(record, found)
    if missing := unclaimed([candidate.estimate for candidate in candidates], settings.keep_hz):
        # The others are judged as if these had not been asked for.
        extra = find_candidates(record, with_wanted(found, missing))
    else:
        extra = []
    is_linear = found.is_complete and len(candidates) == len(found.model.poles)
    evidence = weigh(record, found, candidates)
    estimates = reject_tones(record, with_known_causes(record, [c.estimate for c in candidates], is_linear))
    estimates = _with_verdicts(reject_harmonics(record, _with_verdicts(estimates, evidence), is_linear), evidence)
    evidence, warnings = with_dense_bands(estimates, evidence)
    estimates = with_events(record, _with_verdicts(estimates, evidence), is_linear, "events" in settings.include)
    listed = []
    for candidate, estimate in zip(candidates, estimates, strict=True):
        listed += [estimate] if estimate.reason else _repeated_roots(record, found, candidate, estimate, candidates)
    listed += [
        _with_verdict(c.estimate, Evidence(c.unique_energy / found.noise.threshold / c.ripple, mark=0.99))
        for c in extra
    ]
    background = found.model.only(np.zeros(0, int))
    return Outcome(tuple(listed), background, warnings, noise=found.noise, is_linear=is_linear)


def _ambient(record: Record, settings: Settings) -> Outcome:
    """The correlations only tell where to look, so one round of the search is enough."""
    found = first_round(record.spectrum)
    poles = record.spectrum.axis.to_poles(found.model.poles)
    pairs = judge_ambient(record, poles.tolist(), settings.keep_hz)
    return Outcome(tuple(_with_verdict(*pair) for pair in pairs), found.model.only(np.zeros(0, int)))


def _with_verdicts(estimates: list[Estimate], evidence: list[Evidence]) -> list[Estimate]:
    return [_with_verdict(*pair) for pair in zip(estimates, evidence, strict=True)]


def _with_verdict(estimate: Estimate, evidence: Evidence) -> Estimate:
    """A known cause comes before the evidence, and leaves a pole no confidence."""
    if estimate.reason and estimate.reason not in REASONS.values():
        return replace(estimate, confidence=0.0)
    return replace(estimate, reason=evidence.reason, confidence=evidence.confidence)


def _repeated_roots(
    record: Record, found: Search, candidate: Candidate, estimate: Estimate, others: list[Candidate]
) -> list[Estimate]:
    most = min(record.channels.shape)
    if most == 1:
        return [estimate]
    # Poles within a half-width trade residues, so only the rank of their sum counts.
    twins = [c.estimate.residues for c in others if abs(c.estimate.pole - estimate.pole) <= 2 * abs(estimate.pole.real)]
    if len(twins) > 1:
        most = len(split_residues(record.channels, np.sum(twins, axis=0), most, REAL_RATIO)) - len(twins) + 1
    least_ratio = LEAST_RATIO if found.is_complete else REAL_RATIO
    parts = split_residues(record.channels, estimate.residues, most, least_ratio, candidate.residue_std)
    if len(parts) == 1 or estimate.covariance is None:
        return [estimate]
    sizes = np.array([np.linalg.norm(part) ** 2 for part in parts])
    # On its own, each root has only its share of the energy to fix its pole.
    return [
        replace(estimate, residues=part, energy=estimate.energy * share, covariance=estimate.covariance / share)
        for part, share in zip(parts, (sizes / sizes.sum()).tolist(), strict=True)
    ]
