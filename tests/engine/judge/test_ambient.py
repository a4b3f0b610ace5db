"""No input and no decay: a structure in the wind."""

import re

import numpy as np
import pytest
from scipy import signal

from benchmarks.scorecard.rigs import modal_states
from engine.planted import (
    assert_covered,
    assert_modes,
    codes,
    from_decay,
    mac,
    message_of,
    noisy,
    poles_of,
    rejected_hz,
)

SLOW_RATE, COUNT = 32.0, 19_200
TIME = np.arange(COUNT) / SLOW_RATE
STOREYS = poles_of([2.1, 5.9, 8.6], [0.02, 0.015, 0.012])
SHAPES = np.sin(np.outer([1, 2, 3], [1, 3, 5]) * np.pi / 7)


def swaying(poles=STOREYS, shapes=SHAPES, count=COUNT, shaped=lambda force: force, seed=4):
    force = shaped(np.random.default_rng(seed).standard_normal((len(poles), count)))
    states = modal_states(poles, force.T, SLOW_RATE).imag
    return noisy(shapes @ (states / states.std(axis=0)).T, 0.01)


def assert_ambient(result, poles=STOREYS):
    assert result.excitation == "ambient"
    assert_modes(result, poles, 0.4)
    assert_covered(result, poles)


def test_three_sensors_give_unscaled_shapes_and_honest_intervals():
    result = from_decay(swaying(), SLOW_RATE, drive_point=(2, 0), quantity="acceleration")
    assert_ambient(result)
    assert codes(result) == {"no_modal_mass"}
    for mode, shape, pole in zip(result.modes, SHAPES.T, STOREYS, strict=True):
        assert mac(mode.shape, shape) > 0.99
        assert mode.scaling is None
        bound = (-pole.real / TIME[-1]) ** 0.5 / abs(pole)
        assert 0.8 * bound < mode.damping_ratio_std < 2 * bound


def test_one_sensor():
    assert_ambient(from_decay(swaying(shapes=np.ones((1, 3))), SLOW_RATE))


def test_a_level_that_swells_and_fades():
    assert_ambient(from_decay(swaying(shaped=lambda force: force * np.exp(np.sin(TIME / 30))), SLOW_RATE))


def test_coloured_forcing():
    assert_ambient(from_decay(swaying(shaped=lambda force: signal.lfilter([1], [1, -0.9], force)), SLOW_RATE))


def test_close_modes_are_told_apart_by_shape():
    poles, shapes = poles_of([3.0, 3.08], 0.015), np.array([[1, -0.4], [0.4, 1]])
    result = from_decay(swaying(poles, shapes), SLOW_RATE)
    assert_ambient(result, poles)
    assert min(mac(mode.shape, shape) for mode, shape in zip(result.modes, shapes.T, strict=True)) > 0.95


@pytest.mark.parametrize("wander", [0, 0.2], ids=["steady", "wandering"])
def test_a_machine_s_tones_are_rejected(wander):
    phase = 2 * np.pi * (3.7 * TIME + wander * np.sin(TIME / 40))
    tones = np.outer([0.5, -0.3, 0.4], np.sin(phase)) + np.outer([0.2, 0.3, -0.2], np.sin(3 * phase))
    result = from_decay(swaying() + tones, SLOW_RATE)
    assert_ambient(result)
    rejected = np.array(rejected_hz(result, "steady_tone") + rejected_hz(result, "harmonic"))
    assert [np.any(np.abs(rejected - hz) < 0.03) for hz in (3.7, 11.1)] == [True, True]


def test_a_short_record_says_how_long_it_should_be():
    poles = poles_of([2.1], 0.01)
    result = from_decay(swaying(poles, np.ones((1, 1)), 2560, seed=0), SLOW_RATE, excitation="ambient")
    assert_covered(result, poles)
    asked_s = float(re.search(r"at least (\S+) s", message_of(result, "short_record"))[1])
    assert asked_s == pytest.approx(25 * result.modes[0].decay_time_s, rel=0.05)
    assert asked_s > 2560 / SLOW_RATE


def test_the_curves_hold_the_singular_values_of_the_spectra():
    curves = from_decay(swaying(), SLOW_RATE, include=("curves",)).curves
    hz, measured, fitted = curves.indicator.axis, curves.indicator.measured, curves.indicator.fitted
    assert measured.shape == fitted.shape == (3, len(curves.spectrum.axis))
    for pole in STOREYS:
        at_peak = np.abs(2 * np.pi * hz - pole.imag) < -pole.real
        assert measured[0, at_peak].mean() > 5 * max(measured[1, at_peak].mean(), np.median(measured[0]) / 2)
        assert fitted[0, at_peak].mean() == pytest.approx(measured[0, at_peak].mean(), rel=0.25)


def test_a_classical_method_gets_the_correlations():
    result = from_decay(swaying(), SLOW_RATE, method="lsce", mode_count=3)
    assert (result.method, result.excitation) == ("lsce", "ambient")
    assert_modes(result, STOREYS, 0.5)


def test_one_sensor_tells_two_modes_in_one_hump_apart():
    poles = poles_of([5.0, 5.45], 0.022)
    assert_ambient(from_decay(swaying(poles, np.array([[1.0, 0.7]]), 4 * COUNT), SLOW_RATE), poles)
