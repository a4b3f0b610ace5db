"""Fit the poles that were found in ambient correlations, on the recording's own lines.

The errors of a correlation function are no white noise. So each pole is given a shape, its own motion is filtered
from the channels, and the likelihood of that motion's lines gives the pole, its interval and its features.
"""

from dataclasses import replace
from math import log, tau

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.estimate import Estimate
from modalid.engine.fit.search import UNDER_ONE_PEAK
from modalid.engine.judge.ambient.motion import SAME_SHAPE, is_beside, is_near, refitted
from modalid.engine.judge.ambient.seeds import RIPPLE, TYPICAL_DAMPING, WIDEST, Seed, humps, seeds_at, window_of
from modalid.engine.judge.features import Features
from modalid.engine.judge.features.ambient import ambient_features
from modalid.engine.prepare.ambient import principal_directions
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import power
from modalid.engine.spectra.noise import FALSE_ALARM

MOST_DIRECTIONS = 24  # mixtures of the channels that are kept: an ambient record shows fewer modes
WORTH_LISTING = 0.3  # in significance: noise gives less by the dozen
POOR_RIPPLE = 4.0  # times the scatter that chance gives a fit's bins
MOST_PASSES = 2  # further ones move only poles that are in doubt anyway
SETTLED = 0.08  # of a half-width in lines, whose variance is itself over 2π; the next move is far smaller
SAME_PEAK = 0.4  # in overlap


def ambient_candidates(
    record: Record, poles: list[complex], wanted_hz: tuple[float, ...]
) -> tuple[list[Estimate], Features]:
    lines, per_line = record.ambient_lines, tau / record.ambient_s
    assert lines is not None
    basis = principal_directions(lines, MOST_DIRECTIONS) if len(lines) > MOST_DIRECTIONS else np.eye(len(lines))
    lines = basis.T.astype(np.float32) @ lines
    threshold = log(lines.shape[1] / FALSE_ALARM)
    poles = [pole / per_line for pole in poles]
    poles += [complex(-TYPICAL_DAMPING, 1) * hz * record.ambient_s for hz in wanted_hz]
    seeds = [seed for pole in poles + humps(lines) for seed in seeds_at(lines, pole)]
    seeds = [
        replace(s, is_held=any(abs(s.pole.imag - hz * record.ambient_s) < -s.pole.real for hz in wanted_hz))
        for s in seeds
    ]
    # A narrow seed is often a ripple on a broad one, so those come last.
    seeds.sort(
        key=lambda s: (
            -s.pole.real < RIPPLE,
            -float(power(s.shape.conj() @ lines[:, window_of(lines, s.pole, 1)]).mean()),
        )
    )
    judged: list[Seed] = []
    waiting, seeds = seeds, []
    while waiting:
        seed = waiting.pop(0)
        if _is_known(seed, seeds) and not seed.is_held:
            continue
        apart = [
            o for o in waiting if -o.pole.real >= RIPPLE and (is_beside(seed, o) or _overlap(seed, o) < UNDER_ONE_PEAK)
        ]
        apart = [o for index, o in enumerate(apart) if not _is_known(o, seeds + apart[:index])]
        seed = refitted(lines, seed, seeds + apart)
        (seeds if _stays(seed, seeds, threshold) else judged).append(seed)
    seeds, dropped = _settled(lines, seeds, seeds, threshold)
    judged += dropped
    for seed in sorted(seeds, key=lambda seed: seed.pole.real):
        seeds = _split(lines, seeds, seed, threshold) or seeds
    seeds += [seed for seed in judged if WORTH_LISTING < _gain(seed) / threshold < 1]
    estimates = [_estimate(record, replace(seed, shape=basis @ seed.shape), per_line) for seed in seeds]
    return estimates, ambient_features(record, estimates, seeds, threshold) if seeds else {}


def _settled(lines: Complexes, seeds: list[Seed], moved: list[Seed], threshold: float) -> tuple[list[Seed], list[Seed]]:
    """Refit the seeds near any that `moved`, until none does. Returns those that stay, and those that do not."""
    seeds, dropped = list(seeds), []
    for _ in range(MOST_PASSES):
        before, moved = moved, []
        for index in reversed(range(len(seeds))):
            old, others = seeds[index], seeds[:index] + seeds[index + 1 :]
            if not any(is_near(lines, old, other) for other in before):
                continue
            seeds[index] = new = refitted(lines, old, others)
            stays = _stays(new, others, threshold)
            if not stays:
                dropped.append(seeds.pop(index))
            if not stays or abs(new.pole - old.pole) ** 2 > SETTLED * -new.pole.real:
                moved.append(new)
    return seeds, dropped


def _split(lines: Complexes, seeds: list[Seed], seed: Seed, threshold: float) -> list[Seed] | None:
    """Two modes of one shape can share a hump. They are taken if they fit it down to chance, and one does not."""
    others = [other for other in seeds if other is not seed]
    if len(others) == len(seeds) or seed.is_tone or seed.peak is None or seed.peak.ripple < POOR_RIPPLE:
        return None
    width = -seed.pole.real
    if width > WIDEST * seed.pole.imag or any(is_beside(seed, other) for other in others):
        return None
    # Either two like modes make its flanks, or a lesser one shows where the fit falls short.
    for places in (seed.pole.imag + np.array([-width, width]), (seed.pole.imag, seed.peak.worst)):
        halves = [Seed(complex(-width / 2, place), seed.shape) for place in places]
        halves = [refitted(lines, half, [*others, twin]) for half, twin in zip(halves, halves[::-1], strict=True)]
        if all(half.peak and half.peak.ripple < seed.peak.ripple for half in halves):
            found, dropped = _settled(lines, others + halves, halves, threshold)
            if not dropped and all(half.peak and half.peak.ripple < POOR_RIPPLE / 2 for half in found[-2:]):
                return found
    return None


def _gain(seed: Seed) -> float:
    return seed.peak.gain if seed.peak else 0.0


def _overlap(seed: Seed, other: Seed) -> float:
    return 4 * seed.pole.real * other.pole.real / abs(seed.pole + other.pole.conjugate()) ** 2


def _is_known(seed: Seed, others: list[Seed]) -> bool:
    """Whether the modes that its peak has already can make up its shape."""
    shapes = [other.shape for other in others if _overlap(seed, other) > SAME_PEAK]
    return bool(shapes and power(np.linalg.qr(np.array(shapes).T)[0].conj().T @ seed.shape).sum() > SAME_SHAPE)


def _stays(seed: Seed, others: list[Seed], threshold: float) -> bool:
    return seed.is_held or (_gain(seed) >= threshold and not _is_known(seed, others))


def _estimate(record: Record, seed: Seed, per_line: float) -> Estimate:
    peak = seed.peak
    assert peak is not None
    rms = (2 * peak.variance) ** 0.5 / (record.ambient_s * record.sample_rate_hz)
    residues = np.tile(
        seed.shape * (rms / 2) * np.exp(-1j * np.angle(seed.shape[np.abs(seed.shape).argmax()])), record.channels.events
    )
    covariance = peak.covariance * max(peak.ripple, 1) * per_line**2
    return Estimate(seed.pole * per_line, residues, max(peak.gain, 1e-3), covariance)
