"""Small peaks beside tall ones: some are modes, and some are what the tall ones make of each other."""

import numpy as np
import pytest

from engine.planted import (
    RATE,
    assert_values,
    count_holding,
    delayed,
    found_poles,
    from_decay,
    from_frf,
    noisy,
    poles_of,
    response,
    ringing,
)


def test_a_joint_s_row_of_side_bands_is_not_listed():
    def check(seed):
        rng = np.random.default_rng(seed)
        poles = poles_of(np.array([21.3, 205, 415, 688]) * rng.uniform(0.97, 1.03, 4), [0.002, 0.001, 0.001, 0.001])
        swing = ringing(poles[:1], [1], 16384)
        record = ringing(poles, [0.3, 1, -0.8, 0.7], 16384) * (1 + 0.15 * np.maximum(swing, 0) ** 3)
        assert_values(from_decay(noisy(record, 1e-4, seed)), poles)

    assert count_holding(check, 5) >= 4


def test_a_mode_that_only_doubles_the_flank_of_another_is_listed():
    def check(seed):
        rng = np.random.default_rng(seed)
        poles = poles_of([rng.uniform(110, 170), 212.1, 585.0], [0.003, 0.001, 0.002])
        # The strong modes are skewed, so that the fit leaves misfit, as that of a real structure does.
        strong = np.mean([response(poles[1:] * (1 + shift), [1, -0.7]) for shift in (0, 3e-4, 1e-3)], axis=0)
        faint = response(poles[:1], [1])
        top = np.abs(faint).argmax()
        found = found_poles(from_frf(noisy(strong + 1.5 * faint * abs(strong[top] / faint[top]), 0.01, seed)))
        assert found.imag == pytest.approx(poles.imag, rel=2e-3)

    assert count_holding(check, 5) >= 4


def test_a_mode_that_still_rings_where_the_record_of_an_frf_ends():
    def check(seed):
        poles = poles_of([34.05, 212.1, 594.0], [0.0004, 0.002, 0.002])
        record = ringing(poles, [0.03, 1, 0.5])
        lines = np.fft.rfft(noisy(record + 0.003 * record**2, 2e-4, seed))[1:1600]
        assert_values(from_frf(lines, np.arange(1, 1600) * RATE / 4096), poles, 0.002, 0.3)

    assert count_holding(check, 5) >= 4


def test_a_resonator_s_swell_does_not_hide_a_mode_that_dies_early():
    def check(seed):
        poles, time = poles_of([131.8, 540.0], [0.001, 0.006]), np.arange(12000) / RATE
        record = ringing(poles[:1], [1], 12000) * (1 - 0.4 * np.exp(-5 * time)) + ringing(poles[1:], [0.1], 12000)
        assert_values(from_decay(noisy(delayed(record, 50), 1e-4, seed)), poles, 0.002, 0.3)

    assert count_holding(check, 5) >= 4
