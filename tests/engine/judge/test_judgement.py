"""Confidence, the expert's last word, and what is rejected or warned of."""

import re

import numpy as np
import pytest

from engine.planted import (
    LINES,
    POLES,
    assert_modes,
    codes,
    delayed,
    found_poles,
    from_decay,
    from_frf,
    mac,
    message_of,
    noisy,
    poles_of,
    rejected_hz,
    response,
    ringing,
    time_of,
)

RECORD = noisy(ringing())
TIME = time_of(RECORD)


def test_confidence_rises_with_a_mode_s_strength():
    def confidence(size):
        result = from_decay(noisy(ringing(POLES, [1, size, 0.4]), 0.01), keep_hz=(271.9,))
        assert min(result.modes[0].confidence, result.modes[-1].confidence) >= 0.8
        return result.modes[1].confidence

    faint, weak, strong = map(confidence, (0.004, 0.012, 0.3))
    assert 0 <= faint < weak < strong <= 1
    assert faint < 0.5 < 0.8 <= strong


def test_modes_rank_above_rejected_poles():
    first = ringing(POLES[:1], [1])
    result = from_decay(noisy(ringing() + 0.02 * first**2 + 0.02 * np.sin(2 * np.pi * 50 * TIME), 1e-4))
    assert_modes(result)
    assert max(pole.confidence for pole in result.rejected) < 0.5 <= min(mode.confidence for mode in result.modes)


def test_a_classical_method_states_no_confidence():
    assert [mode.confidence for mode in from_decay(RECORD, method="lsce").modes] == [None] * 3


def test_keep_hz_brings_back_a_rejected_pole():
    record = RECORD + 0.05 * np.sin(2 * np.pi * 50 * TIME)
    assert_modes(from_decay(record))
    kept, *others = from_decay(record, keep_hz=(50.0,)).modes
    assert kept.natural_frequency_hz == pytest.approx(50, abs=0.01)
    assert "kept" in kept.flags
    assert kept.confidence < 0.5
    assert [mode.flags for mode in others] == [()] * 3


def test_drop_hz_rejects_a_mode_and_moves_no_other():
    result = from_decay(RECORD, drop_hz=(272.0,))
    assert_modes(result, found_poles(from_decay(RECORD))[[0, 2]], 0)
    assert rejected_hz(result, "dropped") == pytest.approx([271.9], abs=0.01)


@pytest.mark.parametrize(("option", "hz"), [("drop_hz", 400.0), ("keep_hz", 5000.0)])
def test_a_frequency_with_nothing_to_keep_or_drop(option, hz):
    result = from_decay(RECORD, **{option: (hz,)})
    assert_modes(result)
    assert option in message_of(result, "no_mode_near")


def test_a_poor_channel_is_named():
    values = noisy(response(POLES, np.random.default_rng(0).uniform(0.5, 1, (8, 3)), derivatives=2))
    assert codes(from_frf(values)) == set()
    values[5] *= noisy(np.ones(len(LINES), complex), 0.5, seed=1)
    result = from_frf(values)
    assert_modes(result)
    assert re.findall(r"\d+", message_of(result, "poor_channel")) == ["5"]
    assert result.explained_by_channel.shape == (8, 1)
    assert np.delete(result.explained_by_channel, 5).min() > 0.999
    assert result.explained_by_channel[5, 0] == pytest.approx(2 / 3, abs=0.15)


@pytest.mark.parametrize("drift", [0, 0.3], ids=["clean", "softening"])
def test_side_bands_are_rejected(drift):
    low = np.exp(POLES[0] * TIME - 1j * drift * (1 - np.exp(POLES[0].real * TIME))).imag
    high = ringing(POLES[2:], [0.8])
    result = from_decay(noisy(low + high + 0.03 * low * high, 1e-5))
    assert_modes(result, POLES[[0, 2]], 0.05 + drift)
    assert rejected_hz(result, "harmonic") == pytest.approx([517.4 - 83.3, 517.4 + 83.3], rel=1e-3)


def test_hum_on_an_frf_is_no_mode():
    values = noisy(response())
    values[np.isin(LINES, [50, 150, 250])] += np.abs(values).max() * np.array([0.3, 0.1j, -0.05])
    assert_modes(from_frf(values))


def test_a_mast_bends_at_one_frequency_along_x_and_another_along_y():
    poles = poles_of([23.0, 24.0, 141.0], [0.012, 0.01, 0.008])
    shapes = np.array([[1, 0.1, 0.5], [-0.1, 0.8, 0.1], [0.02, 0.02, 0.1]])
    result = from_decay(noisy(delayed(ringing(poles, shapes, 7400), 600), 2e-3) + np.array([[0], [0], [1]]))
    assert_modes(result, poles)
    assert min(mac(mode.shape, shape) for mode, shape in zip(result.modes, shapes.T, strict=True)) > 0.999


def test_real_exponentials_are_not_called_noise():
    time = np.arange(2000) / 1000
    result = from_decay(noisy(np.exp(-3 * time) + 2 * np.exp(-20 * time), 7e-4), 1000)
    assert result.modes == ()
    assert "does not oscillate" in message_of(result, "no_modes")
