"""Inputs other than a clean hit, and the faults of a test that an engineer would look for."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from engine.planted import (
    AMPLITUDES,
    POLES,
    RATE,
    assert_modes,
    assert_values,
    codes,
    count_holding,
    forced,
    from_frf,
    from_hits,
    message_of,
    noisy,
    poles_of,
    pulse,
    ringing,
    struck,
)
from modalid.engine.measurement import Hit


def measured(force, response, level=1e-3, seed=0):
    return [Hit(noisy(force, level, seed + 100), noisy(np.atleast_2d(response), level, seed))]


def assert_residues(result):
    assert_modes(result)
    assert [mode.residue[0, 0] for mode in result.modes] == pytest.approx(AMPLITUDES / 2j, rel=0.03)


@pytest.mark.parametrize("is_release", [False, True], ids=["step", "release"])
def test_a_load_that_comes_on_or_is_let_go(is_release):
    force = 10.0 * ((np.arange(8000) > 1000) != is_release)
    assert_modes(from_hits(measured(force, forced(force - force[0]), 2e-4)), within=0.1)


def test_glitches_in_a_hit_s_response_are_mended():
    hit = struck(ringing(), pulse(), level=1e-3)
    hit.response[0, [700, 1900, 3100]] += 20 * np.abs(hit.response).max() * np.array([1, -1, 1])
    result = from_hits([hit])
    assert_residues(result)
    assert "glitch" in codes(result)


def test_a_driven_response_that_drifts():
    force = np.random.default_rng(0).standard_normal(16_384)
    response = forced(force)
    drift = 30 * response.std() * np.linspace(0, 1, len(force)) ** 2
    assert_residues(from_hits([Hit(force, noisy(response)[None] + drift)]))


@pytest.mark.parametrize("amplitudes", [[0.8, -0.05, 0.25], -AMPLITUDES], ids=["another point", "reversed"])
def test_a_hit_that_is_unlike_the_others_is_named_and_left_out(amplitudes):
    each = [amplitudes if number == 2 else AMPLITUDES for number in range(5)]
    result = from_hits([struck(ringing(POLES, own), pulse(peak=80 + 10 * n), seed=n) for n, own in enumerate(each)])
    assert_residues(result)
    assert [event.reason for event in result.events] == ["", "", "disagrees", "", ""]
    assert "2" in message_of(result, "hit_disagrees")


def test_hits_of_unlike_force_and_much_noise_agree():
    def check(seed):
        sizes = np.random.default_rng(seed).uniform(20, 200, 5)
        hits = [struck(ringing(), pulse(peak=size), level=2 / size, seed=5 * seed + n) for n, size in enumerate(sizes)]
        assert not any(event.reason for event in from_hits(hits).events)

    assert count_holding(check, 6) == 6


def test_a_force_that_was_recorded_too_late():
    hit = struck(ringing(), pulse(40, 12))
    assert "force_cut_off" not in codes(from_hits([hit]))
    assert "force_cut_off" in codes(from_hits([replace(hit, force=hit.force[46:], response=hit.response[:, 46:])]))


def test_an_earthquake_whose_echo_notches_its_spectrum():
    def check(seed):
        poles, time = poles_of([1.2, 3.4], 0.04), np.arange(2000) / 50
        band = signal.butter(2, [0.3, 6], "band", fs=50, output="sos")
        ground = signal.sosfilt(band, np.random.default_rng(seed).standard_normal(2000)) * time * np.exp(-time / 4)
        ground += np.pad(ground, (21, 0))[:2000]
        floors = forced(ground, poles, np.array([[1, 0.8], [1.6, -0.6]]) * np.abs(poles), 50)
        result = from_hits(measured(ground, floors, 0.005, seed), 50)
        assert result.excitation == "driven"
        assert_values(result, poles, 0.015, 0.25)

    assert count_holding(check, 6) >= 5


def test_a_weak_band_of_a_sweep_counts_while_it_stands_over_the_noise():
    hz = np.linspace(10, 700, 20_480)
    level = np.interp(hz, [150, 450], [1, 0.005]) * signal.windows.tukey(len(hz), 0.02)
    force = level * np.sin(2 * np.pi * np.cumsum(hz) / RATE)
    assert_residues(from_hits(measured(force, forced(force), 1e-5)))


def test_one_transform_over_several_periods():
    force = np.tile(signal.chirp(np.arange(2048) / RATE, 5, 1, 900, phi=-90), 12)
    response, force = noisy(forced(force))[-16_384:], noisy(force, seed=1)[-16_384:]
    ratio = np.fft.rfft(response) / np.fft.rfft(force)
    result = from_frf(ratio[128:7040], np.arange(128, 7040) / 8)
    assert_modes(result)
    assert "one line in 8" in message_of(result, "unexcited_lines")
