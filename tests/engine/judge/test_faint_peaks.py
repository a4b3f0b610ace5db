"""Small peaks beside tall ones: some are modes, and some are what the tall ones make of each other."""

import numpy as np
import pytest

from engine.planted import (
    LINES,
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
        # An echo leaves misfit, as a real structure does.
        strong = response(poles[1:], [1, -0.7]) * (1 + 0.01 * np.exp(-2j * np.pi * LINES * 0.11))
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


def test_a_sensor_s_carrier_leaves_no_modes():
    def check(seed):
        poles, time = poles_of([29.7], 0.007), np.arange(8192) / RATE
        record = ringing(poles, [1], 8192) * (1 + 0.02 * np.sin(2 * np.pi * (500 + 41 * seed) * time))
        assert_values(from_decay(noisy(record, 3e-4, seed)), poles)

    assert count_holding(check, 5) >= 4


def test_a_struck_mode_that_a_resonator_holds_level_is_not_driven():
    def check(seed):
        poles, time = poles_of([131.8, 540.0], [0.001, 0.002]), np.arange(12000) / RATE
        held = ringing(poles[:1], [1], 12000) * np.exp(poles[0].real * np.maximum(0.6 - time, 0))
        result = from_decay(noisy(delayed(held + ringing(poles[1:], [0.03], 12000), 50), 1e-4, seed))
        assert found_poles(result).imag == pytest.approx(poles.imag, rel=1e-3)
        assert result.start_s < 0.05
        assert result.modes[1].damping_ratio == pytest.approx(0.002, rel=0.1)

    assert count_holding(check, 5) >= 4
