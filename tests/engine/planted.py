"""Measurements with a planted answer, and the check that it comes back."""

from contextlib import suppress

import numpy as np
import pytest
from scipy.signal import fftconvolve

from benchmarks.scorecard.rigs import modal_states
from modalid.engine.identify import identify
from modalid.engine.measurement import FrequencyResponse, HammerRecord, Hit, ImpulseResponse
from modalid.engine.settings import Settings

RATE = 2048.0
LINES = np.arange(0, 1000.1, 0.5)


def poles_of(frequency_hz, damping_ratio):
    damping = np.broadcast_to(damping_ratio, np.shape(frequency_hz))
    return 2 * np.pi * np.asarray(frequency_hz) * (-damping + 1j * np.sqrt(1 - damping**2))


POLES = poles_of([83.3, 271.9, 517.4], [0.01, 0.005, 0.004])
AMPLITUDES = np.array([1.0, -0.6, 0.4])


def time_of(samples, rate=RATE):
    return np.arange(np.shape(samples)[-1]) / rate


def ringing(poles=POLES, amplitudes=AMPLITUDES, count=4096, rate=RATE):
    """Σ Im(amplitude · exp(pole · t)); the last axis of `amplitudes` is the modes'."""
    return (np.asarray(amplitudes) @ np.exp(np.outer(poles, np.arange(count) / rate))).imag


def response(poles=POLES, constants=AMPLITUDES, lines=LINES, derivatives=0):
    s = 2j * np.pi * lines
    return np.asarray(constants) @ (s**derivatives / ((s - poles[:, None]) * (s - poles.conj()[:, None])))


def noisy(values, level=1e-3, seed=0):
    """Noise at `level` of the peak of a record, or of the median of an FRF."""
    rng = np.random.default_rng(seed)
    if np.iscomplexobj(values):
        noise = rng.standard_normal(values.shape) + 1j * rng.standard_normal(values.shape)
        return values + level * np.median(np.abs(values)) * noise
    return values + level * np.abs(values).max() * rng.standard_normal(values.shape)


def delayed(samples, count):
    return np.concatenate([np.zeros((*samples.shape[:-1], count)), samples], axis=-1)


def _three_axes(values):
    values = np.asarray(values)
    return values.reshape(1, 1, -1) if values.ndim == 1 else values[:, None] if values.ndim == 2 else values


def from_decay(samples, rate=RATE, breaks=(), **settings):
    return identify(ImpulseResponse(_three_axes(samples), rate, breaks), Settings(**settings))


def from_frf(values, lines=LINES, **settings):
    return identify(FrequencyResponse(lines, _three_axes(values)), Settings(**settings))


def from_hits(hits, rate=RATE, **settings):
    return identify(HammerRecord(tuple(hits), rate), Settings(**settings))


def pulse(start=40, width=4, peak=100.0, count=4096):
    force = np.zeros(count)
    force[start : start + width] = peak * np.sin(np.pi * (np.arange(width) + 0.5) / width)
    return force


def struck(impulse_response, force, reference="", level=1e-4, seed=0):
    clean = fftconvolve(np.atleast_2d(impulse_response), force[None], axes=1)[:, : len(force)] / RATE
    return Hit(force, noisy(clean, level, seed), reference)


def forced(force, poles=POLES, amplitudes=AMPLITUDES, rate=RATE):
    """The response from rest of the structure whose impulse response is `ringing`."""
    return (np.asarray(amplitudes) @ modal_states(poles, force, rate).T).imag / rate


def tapped(starts, count, poles=POLES, amplitudes=AMPLITUDES, sizes=1.0):
    """The sum of one `ringing` from each of the samples `starts`."""
    force = np.zeros(count)
    force[starts] = RATE * np.asarray(sizes)
    return forced(force, poles, amplitudes)


def used_starts(result):
    return np.array([event.start_s for event in result.events if not event.reason])


def message_of(result, code):
    assert code in codes(result)
    return next(warning.message for warning in result.warnings if warning.code == code)


def assert_values(result, poles, frequency=0.005, damping=0.15):
    """Exactly these modes, with their frequency and damping within those shares."""
    assert [m.natural_frequency_hz for m in result.modes] == pytest.approx(np.abs(poles) / (2 * np.pi), rel=frequency)
    assert [m.damping_ratio for m in result.modes] == pytest.approx(-poles.real / np.abs(poles), rel=damping)


def assert_covered(result, poles=POLES, deviations=4):
    """Exactly these modes, each within so many of its own standard deviations."""
    assert len(result.modes) == len(poles), [(m.natural_frequency_hz, m.damping_ratio) for m in result.modes]
    for mode, pole in zip(result.modes, poles, strict=True):
        assert abs(mode.natural_frequency_hz - abs(pole) / (2 * np.pi)) < deviations * mode.natural_frequency_std_hz
        assert abs(mode.damping_ratio + pole.real / abs(pole)) < deviations * mode.damping_ratio_std


def mac(first, second):
    return abs(np.vdot(first, second)) ** 2 / (np.vdot(first, first) * np.vdot(second, second)).real


def found_poles(result):
    return np.array([mode.pole for mode in result.modes])


def assert_modes(result, poles=POLES, within=0.05):
    """Exactly these modes, each `within` that share of its decay rate."""
    assert len(result.modes) == len(poles), [(m.natural_frequency_hz, m.damping_ratio) for m in result.modes]
    assert np.all(np.abs(found_poles(result) - poles) <= within * np.abs(poles.real))


def codes(result):
    return {warning.code for warning in result.warnings}


def rejected_hz(result, reason):
    return [pole.natural_frequency_hz for pole in result.rejected if pole.reason == reason]


def count_holding(check, seeds=10):
    """On how many seeds `check(seed)` passes its assertions. A statistical claim holds on most, not on a lucky one."""
    held = 0
    for seed in range(seeds):
        with suppress(AssertionError):
            check(seed)
            held += 1
    return held
