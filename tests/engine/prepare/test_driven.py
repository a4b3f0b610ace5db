"""A measured force that was on before the record began, and never stops."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from engine.planted import (
    AMPLITUDES,
    POLES,
    RATE,
    assert_covered,
    assert_modes,
    codes,
    forced,
    from_hits,
    noisy,
    poles_of,
    pulse,
    ringing,
    struck,
    time_of,
)
from modalid.engine.measurement import Hit

LEAD, COUNT = 2048, 16_384
TIME = np.arange(LEAD + COUNT) / RATE
WHITE = np.random.default_rng(7).standard_normal(len(TIME))
FORCES = {
    "random": WHITE,
    "sweep": signal.chirp(np.abs(TIME - TIME[LEAD]), 2, COUNT / RATE, 900),
    "multisine": np.tile(np.fft.irfft(np.exp(2j * np.pi * np.random.default_rng(8).uniform(size=1025))), 9),
    "earthquake": WHITE * TIME**2 * np.exp(-TIME),
}


def shaken(force, level=0.01):
    return Hit(force[LEAD:], noisy(forced(force)[None, LEAD:], level))


@pytest.mark.parametrize("kind", FORCES)
def test_poles_and_residues(kind):
    result = from_hits([shaken(FORCES[kind], 3e-3)])
    assert_modes(result)
    assert_covered(result)
    assert [mode.residue[0, 0] for mode in result.modes] == pytest.approx(AMPLITUDES / 2j, rel=0.03)
    assert (result.excitation, codes(result)) == ("driven", set())


@pytest.mark.parametrize("top_hz", [820, 860, 900, 950])
def test_a_sweep_that_has_passed_a_mode_before_the_record_starts(top_hz):
    result = from_hits([shaken(signal.chirp(TIME, 2, TIME[-1], top_hz), 3e-3)])
    assert_modes(replace(result, modes=result.modes[-2:]), POLES[1:])
    # Where the sweep enters the record, false poles may be listed beside the mode, but never in silence.
    passed = [mode.natural_frequency_hz for mode in result.modes[:-2]]
    assert pytest.approx(83.3, rel=5e-3) in passed
    said = " ".join(warning.message for warning in result.warnings if warning.code == "uncertain_list")
    assert all(f"{hz:.4g}" in said for hz in passed)


def test_a_sweep_that_is_recorded_whole_casts_no_doubt():
    force = signal.chirp(TIME, 2, TIME[-1], 900)
    result = from_hits([Hit(force, noisy(forced(force)[None], 3e-3))])
    assert_modes(result)
    assert "uncertain_list" not in codes(result)


def test_nothing_is_reported_where_there_was_no_input():
    hit = shaken(signal.sosfilt(signal.ellip(10, 0.5, 120, [180, 380], "band", fs=RATE, output="sos"), WHITE), 3e-3)
    unmeasured = forced(np.random.default_rng(9).standard_normal(COUNT), poles_of([700.0], 0.005), [0.05])
    result = from_hits([Hit(noisy(hit.force, 1e-4, seed=2), hit.response + unmeasured)])
    assert_modes(result, POLES[1:2])
    assert 100 < result.frequency_min_hz < 190 < 370 < result.frequency_max_hz < 500


def test_noise_on_the_force_does_not_bias_the_damping():
    hit = shaken(WHITE)
    result = from_hits([replace(hit, force=noisy(hit.force, 0.05, seed=3))])
    assert_modes(result, within=0.15)
    assert_covered(result)


def test_coherence_is_high_at_the_peaks_and_low_in_the_noise():
    curves = from_hits([shaken(WHITE, 0.02)], include=("curves",)).curves
    hz, coherence = curves.spectrum.axis, curves.coherence[0, 0]
    assert coherence.shape == hz.shape
    assert 0 <= coherence.min() <= coherence.max() <= 1
    assert coherence[np.abs(hz - 83.3).argmin()] > 0.85  # leakage takes a little off a narrow peak
    assert coherence[hz > 900].mean() < 0.4


@pytest.mark.parametrize("mains", [50, 60.2])
def test_hum_on_a_hammer_s_force_makes_no_modes(mains):
    hit = struck(ringing(), pulse(200), level=1e-3)
    hum = 0.02 * hit.force.max() * np.sin(2 * np.pi * mains * time_of(hit.force) + 1)
    result = from_hits([replace(hit, force=noisy(hit.force + hum, 1e-4, seed=1))])
    assert_modes(result)
    assert result.excitation == "impact"
