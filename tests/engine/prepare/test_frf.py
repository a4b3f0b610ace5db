import numpy as np
import pytest

from engine.planted import (
    AMPLITUDES,
    LINES,
    POLES,
    assert_modes,
    codes,
    count_holding,
    from_frf,
    noisy,
    poles_of,
    response,
    ringing,
)


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_each_quantity_gives_its_own_residues(derivatives):
    result = from_frf(noisy(response(derivatives=derivatives)))
    assert_modes(result, within=0.005)
    expected = AMPLITUDES * POLES**derivatives / (2j * POLES.imag)
    assert [mode.residue[0, 0] for mode in result.modes] == pytest.approx(expected, rel=0.005)
    assert (result.sample_rate_hz, codes(result)) == (2000, set())


def test_modes_outside_the_axis():
    lines = np.linspace(150, 480, 700)
    result = from_frf(noisy(response(lines=lines)), lines)
    assert_modes(result, POLES[1:2], 0.005)
    assert (result.frequency_min_hz, result.frequency_max_hz) == (150, 480)


def test_a_logarithmic_axis():
    lines = np.geomspace(5, 1000, 1500)
    assert_modes(from_frf(noisy(response(lines=lines)), lines))


def test_a_downward_sweep_is_sorted():
    result = from_frf(noisy(response())[::-1], LINES[::-1])
    assert_modes(result)
    assert codes(result) == {"lines_sorted"}


def test_anything_may_stand_at_0_hz_and_padding_is_left_out():
    values = noisy(response())
    values[0], values[1600:] = np.inf, 0
    result = from_frf(values)
    assert_modes(result)
    assert codes(result) == {"empty_lines"}


@pytest.mark.parametrize("delay", [0.004, 0.08, -0.02])
@pytest.mark.parametrize("conjugated", [False, True])
def test_delay_and_conjugation(delay, conjugated):
    values = noisy(response(derivatives=2) * np.exp(-2j * np.pi * LINES * delay))
    result = from_frf(values.conj() if conjugated else values)
    assert_modes(result, within=0.02)
    assert result.start_s == pytest.approx(delay, abs=1e-3)
    assert codes(result) - {"model_error"} == {"delay_removed"} | ({"conjugated"} if conjugated else set())


def test_the_transform_of_a_record_that_still_rings():
    poles = poles_of([83.3, 271.9], 0.0004)
    values = np.fft.rfft(noisy(ringing(poles, [1, 1])))
    for sign in (values, values.conj()):
        assert_modes(from_frf(sign, np.fft.rfftfreq(4096, 1 / 2048)), poles)


def test_noise_in_proportion_to_the_signal():
    rng = np.random.default_rng(0)
    values = response(derivatives=2) * (1 + 0.02 * (rng.standard_normal(2001) + 1j * rng.standard_normal(2001)))
    assert_modes(from_frf(values))


def test_integrated_noise_at_the_lowest_lines():
    values = noisy(response(derivatives=2), 0.01)[1:] / (2j * np.pi * LINES[1:]) ** 2
    assert_modes(from_frf(values, LINES[1:]))


def test_a_window_s_damping_is_taken_out():
    assert_modes(from_frf(noisy(response(POLES - 1 / 0.5)), window_time_constant_s=0.5), within=0.005)


def test_a_missing_imaginary_part_is_warned_of():
    assert "no_phase" in codes(from_frf(noisy(response()).real))


def test_noise_that_a_window_has_smoothed_makes_no_modes():
    def check(seed):
        record = noisy(ringing(POLES[1:2], [[1], [-0.5], [0.7]]), 0.005, seed) * np.exp(-np.arange(4096) / 2048 / 0.6)
        result = from_frf(np.fft.rfft(record), np.fft.rfftfreq(4096, 1 / 2048), window_time_constant_s=0.6)
        assert_modes(result, POLES[1:2])

    assert count_holding(check) >= 8
