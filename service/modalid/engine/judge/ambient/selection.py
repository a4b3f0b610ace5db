"""Judge the poles that were found in ambient correlations, on the recording's own lines.

The errors of a correlation function are no white noise. So each pole is given a shape, its own motion is filtered
from the channels, and the likelihood of that motion's lines gives the pole, its interval and its evidence.
"""

from dataclasses import replace
from math import log, tau

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.estimate import Estimate
from modalid.engine.fit.search import UNDER_ONE_PEAK
from modalid.engine.fit.sweeps import BROAD
from modalid.engine.judge.ambient.motion import SAME_SHAPE, is_beside, is_near, refitted
from modalid.engine.judge.ambient.seeds import RIPPLE, TYPICAL_DAMPING, WIDEST, Seed, humps, seeds_at, window_of
from modalid.engine.judge.evidence import Evidence
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import power
from modalid.engine.spectra.noise import FALSE_ALARM

LEAST_SHARE = 0.5  # of the spectrum at its top: a colour of the forces can make a lesser bump
WORTH_LISTING = 0.3  # in significance: noise gives less by the dozen
POOR_RIPPLE = 4.0  # times the scatter that chance gives a fit's bins
MOST_PASSES = 3  # further ones move only poles that are in doubt anyway
SETTLED = 0.08  # of a half-width in lines, whose variance is itself over 2π; the next move is far smaller
SAME_PEAK = 0.4  # in overlap
WANDER = 0.002  # of a machine's speed


def judge_ambient(
    record: Record, poles: list[complex], wanted_hz: tuple[float, ...]
) -> list[tuple[Estimate, Evidence]]:
    lines, per_line = record.ambient_lines, tau / record.ambient_s
    assert lines is not None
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
    judged = [seed for seed in judged if WORTH_LISTING < _evidence(seed, threshold).significance < 1]
    tones = [seed.pole for seed in seeds if seed.is_tone]
    return [(_estimate(record, seed, tones, per_line), _evidence(seed, threshold)) for seed in seeds + judged]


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
    if any(is_beside(seed, other) for other in others):
        return None
    width = -seed.pole.real
    # Either two like modes make its flanks, or a lesser one shows where the fit falls short.
    for places in (seed.pole.imag + np.array([-width, width]), (seed.pole.imag, seed.peak.worst)):
        halves = [Seed(complex(-width / 2, place), seed.shape) for place in places]
        halves = [refitted(lines, half, [*others, twin]) for half, twin in zip(halves, halves[::-1], strict=True)]
        if all(half.peak and half.peak.ripple < seed.peak.ripple for half in halves):
            found, dropped = _settled(lines, others + halves, halves, threshold)
            if not dropped and all(half.peak and half.peak.ripple < POOR_RIPPLE / 2 for half in found[-2:]):
                return found
    return None


def _evidence(seed: Seed, threshold: float) -> Evidence:
    peak = seed.peak
    assert peak is not None
    significance = max(peak.gain, 0) / threshold
    return Evidence(
        significance,
        clearance=significance / max(peak.ripple, 1),
        mark=peak.share / LEAST_SHARE * (1 + peak.share**4) / max(-seed.pole.real / (BROAD * seed.pole.imag), 1) ** 2,
    )


def _overlap(seed: Seed, other: Seed) -> float:
    return 4 * seed.pole.real * other.pole.real / abs(seed.pole + other.pole.conjugate()) ** 2


def _is_known(seed: Seed, others: list[Seed]) -> bool:
    """Whether the modes that its peak has already can make up its shape."""
    shapes = [other.shape for other in others if _overlap(seed, other) > SAME_PEAK]
    return bool(shapes and power(np.linalg.qr(np.array(shapes).T)[0].conj().T @ seed.shape).sum() > SAME_SHAPE)


def _stays(seed: Seed, others: list[Seed], threshold: float) -> bool:
    return seed.is_held or (_evidence(seed, threshold).significance >= 1 and not _is_known(seed, others))


def _estimate(record: Record, seed: Seed, tones: list[complex], per_line: float) -> Estimate:
    peak, reason = seed.peak, "steady_tone" if seed.is_tone else ""
    assert peak is not None
    if -seed.pole.real > WIDEST * seed.pole.imag:
        reason = "background"
    for tone in tones:
        order = round(seed.pole.imag / tone.imag)
        # A multiple wanders that many times as far, so it may be too blurred to show a steady amplitude.
        if not reason and order > 1 and abs(seed.pole - order * tone) < order * (WANDER * tone.imag - 2 * tone.real):
            reason = "harmonic"
    rms = (2 * peak.variance) ** 0.5 / (record.ambient_s * record.sample_rate_hz)
    residues = np.tile(
        seed.shape * (rms / 2) * np.exp(-1j * np.angle(seed.shape[np.abs(seed.shape).argmax()])), record.channels.events
    )
    covariance = peak.covariance * max(peak.ripple, 1) * per_line**2
    return Estimate(seed.pole * per_line, residues, max(peak.gain, 1e-3), covariance, reason=reason)
