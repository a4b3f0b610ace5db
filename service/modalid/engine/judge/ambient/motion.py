"""Filter one ambient mode's motion from the channels, and fit its peak."""

from dataclasses import replace

import numpy as np
from scipy import fft

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.fit.layout import COUPLED
from modalid.engine.fit.whittle import fit_peak
from modalid.engine.judge.ambient.seeds import (
    NARROWEST,
    REACH,
    WIDEST,
    Seed,
    window_of,
)
from modalid.engine.spectra.model import channel_power, power

SAME_SHAPE = 0.8  # in MAC
BEYOND_DOUBT = 200.0  # in log-likelihood: ten times what noise gains
HEARD = 0.1  # in power: less is within the scatter of a bin


def refitted(lines: Complexes, seed: Seed, others: list[Seed]) -> Seed:
    """Filter out this mode's motion, as far as its neighbours' shapes allow, and fit its peak."""
    pole, window = seed.pole, window_of(lines, seed.pole, REACH)
    near = [other for other in others if is_near(lines, seed, other)]
    place, part = np.arange(window.start, window.stop), np.ascontiguousarray(lines[:, window])
    profile = 1 / ((place - pole.imag) ** 2 + pole.real**2)
    shape, weights = _shape_and_filter(part, profile, seed.shape, [o.shape for o in near if is_beside(seed, o)])
    motion = weights.conj().astype(part.dtype) @ part
    powers, is_free = power(motion).astype(float), np.ones(len(place), bool)
    for other in near:
        if other.is_tone and other.pole.real > pole.real / 2:
            is_free &= np.abs(place - other.pole.imag) > 1 - 3 * other.pole.real
    is_free |= is_free.sum() < 8
    heard = [o.pole for o in near if o.peak is None or _is_heard(o, weights, powers, place)]
    starts = _bin_starts(place[is_free], np.array([pole, *heard]))
    counts = np.diff(starts, append=is_free.sum())
    means = [np.add.reduceat(values[is_free], starts) / counts for values in (place, powers)]
    gain = seed.peak.gain if seed.peak and seed.peak.gain > BEYOND_DOUBT else 0.0
    peak = fit_peak(means[0], counts, means[1], pole, np.array(heard, complex), gain)
    width = float(np.clip(-peak.pole.real, NARROWEST, 2 * WIDEST * pole.imag))
    pole = complex(-width, float(np.clip(peak.pole.imag, place[0], place[-1])))
    return replace(seed, pole=pole, shape=shape, peak=peak, kurtosis=_kurtosis(motion, place, pole))


def is_near(lines: Complexes, seed: Seed, other: Seed) -> bool:
    window, reach = window_of(lines, seed.pole, REACH), -2 * other.pole.real * REACH
    return bool(window.start - reach < other.pole.imag < window.stop + reach)


def is_beside(seed: Seed, other: Seed) -> bool:
    is_close = abs(seed.pole.imag - other.pole.imag) < -COUPLED * (seed.pole.real + other.pole.real)
    return bool(is_close and abs(np.vdot(seed.shape, other.shape)) ** 2 < SAME_SHAPE)


def _shape_and_filter(
    part: Complexes, profile: Reals, shape: Complexes, beside: list[Complexes]
) -> tuple[Complexes, Complexes]:
    """The shape, from how the channels follow the motion under the peak; and the weights that pass it alone."""
    if len(part) == 1:
        return np.ones(1, complex), np.ones(1, complex)
    conjugate, profile = part.conj().T, (profile / profile.max()).astype(np.float32)
    under = ((part * profile) @ conjugate).astype(complex)
    # The flanks hold the noise and the neighbours. Each line is levelled, so that no other peak dominates.
    flanks = np.square(np.square(1 - profile)) / (channel_power(part) + 1e-30)
    around = ((part * flanks) @ conjugate).astype(complex)
    around += np.eye(len(part)) * (0.02 * around.trace().real / len(part) + 1e-300)
    weights = shape
    for _ in range(2):
        known = np.column_stack([shape, *beside[: len(part) - 1]])
        spread = np.linalg.solve(around, known)
        weights = spread @ np.linalg.pinv(known.conj().T @ spread, 1e-3)[:, 0] if beside else spread[:, 0]
        shape = under @ weights
        shape /= np.linalg.norm(shape) + 1e-300
    return shape, weights / (np.vdot(shape, weights) + 1e-300)


def _is_heard(other: Seed, weights: Complexes, powers: Reals, place: Indices) -> bool:
    """Whether it makes up a notable share of the filtered motion where it is nearest."""
    assert other.peak is not None
    nearest = int(np.clip(other.pole.imag - place[0], 0, len(place) - 1))
    reach = max(int(-other.pole.real), 3)
    own = other.peak.variance * -other.pole.real / np.pi / abs(1j * place[nearest] - other.pole) ** 2
    return bool(
        own * abs(np.vdot(weights, other.shape)) ** 2 > HEARD * powers[max(nearest - reach, 0) : nearest + reach].mean()
    )


def _bin_starts(place: Indices, poles: Complexes) -> Indices:
    """Bins a fifth as wide as their distance from the nearest pole."""
    squares = np.square(place - poles.imag[:, None]) + np.square(poles.real[:, None])
    count = np.cumsum(np.minimum(5 / np.sqrt(squares.min(axis=0)), 1)).astype(int)
    return np.flatnonzero(np.concatenate([[True], count[1:] > count[:-1]]))


def _kurtosis(motion: Complexes, place: Indices, pole: complex) -> float:
    """A machine's tone keeps its amplitude however its speed wanders. A mode's swells and fades."""
    under = motion[np.abs(place - pole.imag) < 2 - REACH / 6 * pole.real]
    envelope = power(fft.ifft(under, n=fft.next_fast_len(2 * len(under)))).astype(float)
    envelope /= envelope.mean() + 1e-300
    return float(np.mean(envelope**2))
