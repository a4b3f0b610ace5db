"""The default method, from a prepared record to judged estimates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from modalid.engine.estimate import Estimate, Judged, Outcome
from modalid.engine.fit.search import first_round, search
from modalid.engine.fit.wanted import with_wanted
from modalid.engine.fit.whole import Search
from modalid.engine.judge.ambient.selection import ambient_candidates
from modalid.engine.judge.candidates import Candidate, find_candidates
from modalid.engine.judge.choice import chosen, dense_bands
from modalid.engine.judge.features import Features
from modalid.engine.judge.features.fit import fit_features
from modalid.engine.judge.pooling import with_events
from modalid.engine.judge.repeated import LEAST_RATIO, REAL_RATIO, split_residues
from modalid.engine.judge.requested import requested_band, unclaimed
from modalid.engine.prepare.record import Record
from modalid.engine.settings import Settings
from modalid.engine.spectra.model import Model


def candidates_of(record: Record) -> tuple[list[Estimate], Features]:
    """What the model is asked about, for training it."""
    if record.is_ambient:
        return ambient_candidates(record, _ambient_starts(record), ())
    _, candidates, features = _fitted(record, lambda _: None)
    return [candidate.estimate for candidate in candidates], features


def _fitted(record: Record, progress: Callable[[str], None]) -> tuple[Search, list[Candidate], Features]:
    found = search(record.spectrum, progress)
    candidates = find_candidates(record, found)
    return found, candidates, fit_features(record, found, candidates) if candidates else {}


def estimate_auto(record: Record, settings: Settings, progress: Callable[[str], None]) -> Outcome:
    """The whole axis is fitted, so that the band asked for moves no pole."""
    if record.is_ambient:
        return _ambient(record, settings)
    found, candidates, features = _fitted(record, progress)
    estimates, crowded = chosen(record, [candidate.estimate for candidate in candidates], features)
    warnings = dense_bands(crowded, requested_band(record, settings))
    judged = _judged(record, estimates, features)
    is_linear = found.is_complete and len(candidates) == len(found.model.poles)
    estimates = with_events(record, estimates, is_linear, "events" in settings.include)
    listed = []
    for candidate, estimate in zip(candidates, estimates, strict=True):
        listed += [estimate] if estimate.reason else _repeated_roots(record, found, candidate, estimate, candidates)
    if missing := unclaimed(estimates, settings.keep_hz):
        listed += _wanted(record, found, candidates, missing)
    background = found.model.only(np.zeros(0, int))
    return Outcome(tuple(listed), background, warnings, noise=found.noise, is_linear=is_linear, judged=judged)


def _wanted(record: Record, found: Search, others: list[Candidate], missing_hz: list[float]) -> list[Estimate]:
    """Poles where `keep_hz` asks for them. The others were judged without these, and they are no modes unless kept."""
    if not (extra := find_candidates(record, with_wanted(found, missing_hz))):
        return []
    judged, _ = chosen(record, [c.estimate for c in extra + others], fit_features(record, found, extra + others))
    return [replace(estimate, reason=estimate.reason or "insignificant") for estimate in judged[: len(extra)]]


def _ambient(record: Record, settings: Settings) -> Outcome:
    estimates, features = ambient_candidates(record, _ambient_starts(record), settings.keep_hz)
    estimates, _ = chosen(record, estimates, features)
    background = Model.empty(record.spectrum.axis, len(record.spectrum.values))
    return Outcome(tuple(estimates), background, judged=_judged(record, estimates, features))


def _ambient_starts(record: Record) -> list[complex]:
    """The correlations only tell where to look, so one round of the search is enough."""
    return list(record.spectrum.axis.to_poles(first_round(record.spectrum).model.poles).tolist())


def _judged(record: Record, estimates: list[Estimate], features: Features) -> Judged:
    poles, confidence = np.array([e.pole for e in estimates], complex), np.array([e.confidence for e in estimates])
    return Judged(poles, confidence.astype(float), features, record.reading)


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
