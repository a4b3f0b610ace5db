"""Records whose envelope misleads, and stretches that the caller chose by eye."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from benchmarks.scorecard.cases import draw
from benchmarks.scorecard.suites import EVERY_FAMILY
from engine.planted import (
    POLES,
    RATE,
    assert_modes,
    assert_values,
    codes,
    count_holding,
    delayed,
    forced,
    found_poles,
    from_decay,
    noisy,
    poles_of,
    ringing,
    tapped,
    time_of,
    used_starts,
)


def in_the_wind(poles, load, rate, seed):
    response = forced(load * np.random.default_rng(seed).standard_normal(len(load)), poles, np.ones(len(poles)), rate)
    return noisy(response, 2e-3, seed)


def test_ambient_vibration_that_stops_half_way():
    def check(seed):
        poles = poles_of([2.1, 7.9], 0.02)
        result = from_decay(in_the_wind(poles, 1.0 * (np.arange(30_000) < 15_000), 50, seed), 50)
        assert result.excitation == "ambient"
        assert_values(result, poles, 0.01, 0.5)

    assert count_holding(check, 5) >= 4


def test_gusts_are_no_hits():
    def check(seed):
        poles, knots = poles_of([1.3, 4.4], 0.015), np.random.default_rng(seed).standard_normal(12)
        result = from_decay(
            in_the_wind(poles, np.exp(np.interp(np.arange(24_000), np.arange(12) * 2200, knots)), 25, seed), 25
        )
        assert result.excitation == "ambient"
        assert_values(result, poles, 0.01, 0.5)

    assert count_holding(check, 5) >= 4


@pytest.mark.parametrize("damping", [0.12, 0.22])
def test_a_well_damped_suspension_in_traffic(damping):
    def check(seed):
        poles = poles_of([1.4], damping)
        assert_values(from_decay(in_the_wind(poles, np.ones(30_000), 50, seed), 50), poles, 0.04, 0.25)

    assert count_holding(check, 5) >= 4


def test_a_load_that_falls_steeply_through_the_peak():
    def check(seed):
        poles, hz = poles_of([2.0], 0.05), np.fft.rfftfreq(60_000, 1 / 25)
        load = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).standard_normal(60_000)) * (1 + hz**2) ** -3)
        assert_values(from_decay(noisy(np.diff(forced(load, poles, [1], 25), 2), 3e-5, seed), 25), poles, 0.01, 0.2)

    assert count_holding(check, 5) >= 4


def test_a_pendulum_that_hardly_decays_is_not_ambient_for_a_tremor():
    def check(seed):
        poles, time = poles_of([1.0], 0.002), np.arange(1900) / 100
        uneven = 1 + np.interp(time, np.arange(20), np.random.default_rng(seed).normal(0, 0.005, 20))
        tremor = in_the_wind(poles_of([13.0], 0.03), np.ones(1900), 100, seed)
        result = from_decay(
            noisy(ringing(poles, [1j], 1900, 100) * uneven + 0.02 * tremor / tremor.std(), 2e-3, seed), 100
        )
        assert result.excitation == "free"
        assert found_poles(result)[:1] == pytest.approx(poles, abs=0.005)

    assert count_holding(check, 6) >= 5


def test_the_burst_that_set_it_ringing_is_no_mode():
    def check(seed):
        poles, burst = poles_of([141.0], 0.004), np.zeros(8000)
        burst[400:800] = signal.windows.hann(400) * np.sin(2 * np.pi * (147 + seed) * np.arange(400) / RATE)
        assert_values(from_decay(noisy(forced(burst, poles, [1]), 1e-3, seed)), poles)

    assert count_holding(check, 5) >= 4


@pytest.mark.parametrize("index", [17, 26, 37])
def test_taps_that_favour_other_modes_than_the_best_one_are_used(index):
    case = draw(EVERY_FAMILY["taps"], 20281224, index)
    result = from_decay(case.request["impulse_response"], case.request["sample_rate_hz"])
    assert_values(result, case.poles)
    assert [event.reason for event in result.events].count("handling") <= 2


def test_a_filter_that_starts_up_on_an_offset():
    edges = []
    for seed in range(12):
        decay = 9.81 + noisy(ringing(POLES[:2], [1j, 1]), 2e-3, seed)
        result = from_decay(signal.lfilter(signal.firwin(201, 400, fs=RATE), 1, decay))
        assert_values(replace(result, modes=result.modes[:2]), POLES[:2], 0.001, 0.05)
        assert "clipped" not in codes(result)
        edges += result.modes[2:]
    # The filter's own edge is listed now and then, but not with confidence.
    assert len(edges) <= 4
    assert all(mode.confidence < 0.8 for mode in edges)


def test_a_click_through_a_filter_has_no_mode():
    def check(seed):
        click = np.pad(signal.firwin(255, 0.15 + 0.1 * seed), (800, 2945))
        assert from_decay(noisy(click, 2e-3, seed)).modes == ()

    assert count_holding(check, 5) >= 4


def test_a_step_response_that_overshoots_once():
    poles = poles_of([12.0], 0.6)
    step = forced(1.0 * (np.arange(2048) > 200), poles, [1])
    assert count_holding(lambda seed: assert_values(from_decay(noisy(step, 2e-3, seed)), poles, 0.03, 0.1), 5) >= 4


def test_undamped_tones_a_line_apart():
    def check(seed):
        record = ringing(2j * np.pi * np.array([10, 10.1]), [1, np.exp(1j * seed)], 1000, 100)
        assert found_poles(from_decay(noisy(record, 1e-3, seed), 100)) / (2j * np.pi) == pytest.approx(
            [10, 10.1], abs=0.003
        )

    assert count_holding(check, 5) >= 4


def test_a_string_that_is_plucked_again_while_it_rings():
    def check(seed):
        poles = poles_of([110, 220.6, 331.9], 0.002)
        record = tapped([200, 2500 + 37 * seed, 5200], 9000, poles, [1, 0.6, 0.4], [1, 0.8, 1.1])
        assert_values(from_decay(noisy(record, 1e-3, seed)), poles, 1e-3, 0.1)

    assert count_holding(check, 5) >= 4


def test_rattle_spikes_in_a_decay():
    def check(seed):
        rng, poles = np.random.default_rng(seed), poles_of([31.0, 190], [0.006, 0.003])
        record = ringing(poles, [1, 0.4], 8192)
        for place in rng.integers(100, 4000, 12):
            record[place : place + 6] += 0.3 * np.exp(poles[0].real * place / RATE) * rng.standard_normal(6)
        assert_values(from_decay(noisy(delayed(record, 300), 1e-3, seed)), poles, 2e-3, 0.15)

    assert count_holding(check, 5) >= 4


def test_a_pendulum_s_height_is_no_second_mode():
    def check(seed):
        poles = poles_of([0.7], 0.003)
        angle = 0.2 * ringing(poles, [1j], 1800, 30)
        pixels = 400 * np.array([np.sin(angle), np.cos(angle)]) + np.random.default_rng(seed).normal(0, 0.3, (2, 1800))
        assert_values(from_decay(pixels, 30), poles)

    assert count_holding(check, 5) >= 4


def test_hum_on_a_logger_whose_clock_is_two_per_cent_off():
    def check(seed):
        hum = sum(0.03 / order * np.sin(2 * np.pi * 51 * order * time_of(ringing()) + seed) for order in (1, 3, 5))
        assert_modes(from_decay(noisy(ringing() + hum, seed=seed)))

    assert count_holding(check, 5) >= 4


STARTS = np.array([500, 3500, 6600, 9500, 12_400])


@pytest.mark.parametrize(("first", "last"), [(1, 1), (1, 3)])
def test_a_stretch_from_a_little_before_a_tap_gives_its_taps(first, last):
    span = {"start_s": (STARTS[first] - 250) / RATE, "end_s": (STARTS[last] + 2700) / RATE}
    result = from_decay(noisy(tapped(STARTS, 16_000)), **span)
    assert_modes(result)
    assert used_starts(result) == pytest.approx(STARTS[first : last + 1] / RATE, abs=0.005)


def test_a_stretch_that_begins_inside_a_decay_is_fitted_from_there():
    result = from_decay(noisy(tapped(STARTS, 16_000), 1e-4), start_s=3700 / RATE, end_s=6400 / RATE)
    assert_modes(result)
    assert result.start_s == pytest.approx(3700 / RATE, abs=1 / RATE)


def test_of_very_many_taps_the_strongest_are_used():
    poles, starts = poles_of([210.0, 570], [0.05, 0.03]), 20 + 160 * np.arange(300)
    sizes = np.where(np.arange(300) % 10, 0.5, 1)
    result = from_decay(noisy(tapped(starts, 48_000, poles, [1, 0.7], sizes)))
    assert_modes(result, poles)
    assert len(used_starts(result)) <= 40
    assert np.abs(used_starts(result)[:, None] - starts[::10] / RATE).min(axis=0).max() < 0.005
    assert "surplus" in {event.reason for event in result.events}


def test_a_close_pair_stays_two_whatever_lies_far_from_it():
    def check(seed):
        rng, poles = np.random.default_rng(seed), poles_of([100, 100.7], 0.012)
        far = ringing(poles_of(rng.uniform(700, 950, 30), rng.uniform(0.001, 0.005, 30)), rng.normal(0, 0.02, 30), 8192)
        result = from_decay(noisy(ringing(poles, [1, 1], 8192) + far, 1e-4, seed), frequency_max_hz=300)
        assert_values(result, poles, 0.001)

    assert count_holding(check, 5) >= 4


def test_a_lost_sample_does_not_cut_a_release_to_pieces():
    def check(seed):
        poles = poles_of([6.05], 0.003)
        record = np.delete(noisy(ringing(poles, [1j], 16_000, 1000), 2e-4, seed), [1100 + 40 * seed, 1900, 9950])
        result = from_decay(record, 1000)
        assert_values(result, poles, 1e-3, 0.05)
        assert used_starts(result) == pytest.approx([0], abs=0.05)

    assert count_holding(check, 5) >= 4


def test_a_tap_on_top_of_gravity_between_zeros():
    def check(seed):
        record = np.pad(9.81 + noisy(delayed(ringing(poles_of([23], 0.012), [1], 5000), 1000), 3e-3, seed), 500)
        assert_values(from_decay(record), poles_of([23], 0.012))

    assert count_holding(check, 5) >= 4
