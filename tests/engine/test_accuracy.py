"""A small sample of each scorecard family, on a seed of its own, and the intervals on their own."""

import numpy as np
import pytest

from benchmarks.scorecard.cases import FAMILIES, draw
from benchmarks.scorecard.in_process import identify_case
from benchmarks.scorecard.score import Tally
from benchmarks.scorecard.suites import EVERY_FAMILY
from engine.planted import POLES, assert_modes, from_decay, noisy, poles_of, ringing


@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_scorecard_family(family):
    tally = Tally()
    for index in range(4 if family in FAMILIES else 2):
        case = draw(EVERY_FAMILY[family], 100, index)
        tally.add(case, *identify_case(case))
    assert all(tally.right), (tally.missed, tally.extra)
    # The ambient bound is that of each mode seen alone, and one sensor sees them overlap.
    assert not tally.errors or np.abs(tally.errors).max() < (6 if family == "ambient" else 4.5)


def test_deviations_match_the_scatter():
    results = [from_decay(noisy(ringing(count=1024), 0.03, seed)).modes for seed in range(60)]
    frequency, damping = np.abs(POLES) / (2 * np.pi), -POLES.real / np.abs(POLES)
    errors = [
        [
            (mode.natural_frequency_hz - f) / mode.natural_frequency_std_hz,
            (mode.damping_ratio - z) / mode.damping_ratio_std,
        ]
        for modes in results
        for mode, f, z in zip(modes, frequency, damping, strict=True)
    ]
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx([1, 1], abs=0.15)


def test_a_mode_60_db_down_is_found_in_a_clean_record():
    assert_modes(from_decay(noisy(ringing(POLES, [1, 1e-3, 0.5]), 1e-5)), POLES)


def test_under_two_cycles_are_not_taken_for_rumble():
    poles = poles_of([0.9, 200], [0.025, 0.06])
    assert_modes(from_decay(noisy(ringing(poles, [1, 0.7j]))), poles)


def test_fifty_modes_in_one_channel():
    rng = np.random.default_rng(1)
    poles = poles_of(np.linspace(60, 3500, 50) + rng.uniform(-20, 20, 50), rng.uniform(0.001, 0.004, 50))
    assert_modes(from_decay(noisy(ringing(poles, rng.uniform(0.2, 1, 50), 16384, 8192), 2e-4), 8192), poles)


def test_many_channels_add_no_mode_on_the_first_lines():
    amplitudes = np.random.default_rng(2).standard_normal((300, 3))
    result = from_decay(noisy(ringing(POLES, amplitudes, 2048)))
    assert_modes(result, POLES, 0.002)
    assert not result.rejected


def test_noise_that_all_channels_share_does_not_narrow_the_intervals():
    one = noisy(ringing(), 0.01)
    copies = from_decay(noisy(np.tile(one, (8, 1)), 1e-4, seed=1)).modes
    alone = from_decay(one).modes
    assert [m.damping_ratio_std for m in copies] == pytest.approx([m.damping_ratio_std for m in alone], rel=0.1)


def test_a_band_is_picked_out_among_150_modes():
    poles = poles_of(np.linspace(50, 3900, 150), 1.5 / np.linspace(50, 3900, 150))
    record = noisy(ringing(poles, np.random.default_rng(3).uniform(0.5, 1, 150), 16384, 8192), 1e-3)
    result = from_decay(record, 8192, frequency_min_hz=1010, frequency_max_hz=1500)
    assert_modes(result, poles[(np.abs(poles) > 2 * np.pi * 1010) & (np.abs(poles) < 2 * np.pi * 1500)], 0.1)
    assert not result.warnings
