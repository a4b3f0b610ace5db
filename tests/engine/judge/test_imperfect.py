"""Records that no sum of exponentials fits exactly."""

import numpy as np
import pytest

from benchmarks.scorecard.cases import draw
from benchmarks.scorecard.in_process import identify_case
from benchmarks.scorecard.score import Tally
from benchmarks.scorecard.suites import EVERY_FAMILY
from engine.planted import (
    LINES,
    RATE,
    assert_values,
    codes,
    count_holding,
    forced,
    found_poles,
    from_decay,
    from_frf,
    from_hits,
    noisy,
    poles_of,
    response,
    ringing,
)
from modalid.engine.judge.choice import listed_once
from modalid.engine.judge.features import NEIGHBOUR
from modalid.engine.measurement import Hit


@pytest.mark.parametrize("count", [1001, 990, 980, 940])
def test_a_few_slow_cycles_are_found_at_any_length(count):
    poles = poles_of([2.37], 0.015)
    swing = ringing(poles, [1j], count, 500)
    assert_values(from_decay(noisy(swing + 0.004 * swing**2, 1e-4), 500), poles)


def test_a_broad_pole_under_a_mode_does_not_raise_its_damping():
    poles = poles_of([87.1], 0.011)
    echo = np.convolve(ringing(poles_of([85], 0.06), [0.8]), np.exp(-np.arange(40) / 10) * np.cos(np.arange(40)))
    ripple = ringing(poles_of(np.linspace(120, 900, 70), 0.02), np.random.default_rng(1).normal(0, 0.02, 70))
    result = from_decay(noisy(ringing(poles, [1]) + echo[:4096] + ripple, 1e-4))
    strongest = max(result.modes, key=lambda mode: abs(mode.residue[0, 0]) / mode.damping_ratio)
    assert strongest.damping_ratio == pytest.approx(0.011, rel=0.1)


def test_two_broad_peaks_of_an_frf_stay_two_under_ripple():
    poles = poles_of([520, 550], [0.018, 0.035])
    ripple = 1 + 0.03 * np.exp(-2j * np.pi * LINES * 0.11)
    assert_values(from_frf(noisy(response(poles, [0.5, 1]) * ripple, 1e-4)), poles, 0.01, 0.3)


def test_a_close_pair_is_told_apart_whatever_misfit_lies_far_above():
    def check(seed):
        rng, poles = np.random.default_rng(seed), poles_of([51.2, 51.56], 0.012)
        far = poles_of(rng.uniform(360, 490, 30), rng.uniform(0.001, 0.005, 30))
        record = ringing(poles, [1, 1], 16000) + ringing(far, rng.normal(0, 0.02, 30), 16000)
        assert_values(from_decay(noisy(record, 1.5e-4, seed), frequency_max_hz=150), poles, 0.001, 0.05)

    assert count_holding(check, 5) == 5


@pytest.mark.parametrize(
    ("is_clean", "lesser", "is_listed"), [(True, 0.7, False), (True, 0.9, True), (False, 0.9, False)]
)
def test_a_twin_under_a_peak_is_listed_only_if_the_fit_and_the_model_are_sure(is_clean, lesser, is_listed):
    features = {"neighbour_gap": np.array([np.inf, 0.2]), "neighbour_unlike": np.zeros(2), NEIGHBOUR: np.zeros(2, int)}
    confidence = listed_once(
        features | {"is_clean": np.full(2, is_clean), "neighbour_width": np.array([1, 0.5])}, np.array([0.99, lesser])
    )
    assert (confidence >= 0.5).tolist() == [True, is_listed]


def test_what_else_shakes_a_driven_structure_makes_no_modes():
    poles, rng = poles_of([36.6, 111.3, 165.8], [0.012, 0.008, 0.004]), np.random.default_rng(2)
    force, unseen = rng.standard_normal((2, 60_000))
    result = from_hits([Hit(force, noisy(forced(force + 0.5 * unseen, poles), 1e-3)[None])], RATE)
    assert_values(result, poles, 0.003, 0.25)


def test_a_faint_twin_in_a_clean_decay_is_no_second_mode():
    poles = poles_of([50, 54], [0.066, 0.06])
    assert_values(from_decay(noisy(ringing(poles, [1, 0.05], 1024), 1e-3)), poles[:1], 0.01, 0.1)


@pytest.mark.parametrize("seed", range(3))
def test_broad_modes_of_a_receptance_outlast_the_broad_misfit_around_them(seed):
    rng, lines = np.random.default_rng(seed), np.arange(1.0, 5001)
    poles = poles_of([1074, 1955, 2612], [0.032, 0.052, 0.025])
    minor = poles_of(rng.uniform(250, 4900, 25), rng.uniform(0.02, 0.08, 25))
    values = response(poles, rng.uniform(0.6, 1, (4, 3)), lines) + response(minor, rng.normal(0, 0.04, (4, 25)), lines)
    found = found_poles(from_frf(noisy(values, 2e-3, seed), lines))
    assert np.all(np.abs(found[:, None] - poles).min(axis=0) < -0.3 * poles.real)


def test_a_tall_peak_of_one_line_is_a_mode_among_ripples():
    def check(seed):
        rng, poles = np.random.default_rng(seed), poles_of([150, 533.3], [0.01, 0.00005])
        room = ringing(poles_of(rng.uniform(300, 900, 600), 0.002), rng.normal(0, 0.012, 600))
        result = from_decay(noisy(ringing(poles, [1, 0.05]) + room, 1e-4, seed))
        assert np.abs(found_poles(result)[:, None] - poles).min(axis=0).max() < 1
        assert codes(result) & {"too_dense", "uncertain_list"}

    assert count_holding(check, 5) >= 4


def test_a_wandering_tone_s_harmonic_is_no_decay():
    time = np.arange(8192) / RATE
    phase = 2 * np.pi * 192.5 * time + 2 * np.sin(2 * np.pi * 0.21 * time) + 0.5 * np.sin(2 * np.pi * 0.5 * time)
    assert "no_decay" in codes(from_decay(noisy(np.sin(phase) + 0.1 * np.sin(3 * phase), 1e-3)))


@pytest.mark.parametrize(
    ("family", "index"),
    [
        ("plate", 22),
        ("weak_mode", 18),
        ("dense", 6),
        ("dense", 16),
        ("filtered", 27),
        ("shaker", 14),
        ("drive_off", 6),
        ("steps", 53),
    ],
    ids=[
        "a neighbour shows where a pole was tried",
        "a weak mode at four times another is no harmonic",
        "many modes that beat are one decay",
        "the misfit falls slowly while modes hide each other",
        "a filter's broad poles go together",
        "a sweep's transient makes no poles",
        "a drive that fades a little is no decay",
        "a square wave's edges are no echoes",
    ],
)
def test_a_hard_case(family, index):
    assert_right(family, 777001, index)


@pytest.mark.parametrize(("seed", "index"), [(31, 41), (31, 69), (31, 108), (20291224, 8)])
def test_overlapping_modes_in_many_channels_get_further_rounds(seed, index):
    assert_right("dense", seed, index)


def test_a_weak_neighbour_in_a_clean_survey_stays_a_mode():
    assert_right("dense", 20270412, 13)


def test_a_sweep_s_transient_leaves_no_satellite():
    assert_right("shaker", 20270412, 6)


def test_a_mode_at_the_start_of_a_sweep_is_precise():
    assert_right("shaker", 5, 42)


def test_a_hand_s_noise_at_a_mode_s_frequency_is_no_event():
    assert_right("handled", 5, 10)


@pytest.mark.parametrize("index", [331, 372, 421])
def test_two_modes_under_one_peak_are_no_drift_with_time(index):
    assert_right("close", 101, index)


@pytest.mark.parametrize(("family", "index"), [("coloured", 57), ("silence", 97)])
def test_rumble_makes_no_mode_where_few_lines_tell_its_level(family, index):
    assert_right(family, 102, index)


def test_rumble_whose_level_never_settles_leaves_the_fit_complete():
    case = draw(EVERY_FAMILY["coloured"], 20271021, 1)
    result = from_decay(case.request["impulse_response"])
    assert_values(result, case.poles)
    assert min(mode.confidence for mode in result.modes) > 0.95
    assert codes(result) <= {"lead_skipped"}


def assert_right(family, seed, index):
    case, tally = draw(EVERY_FAMILY[family], seed, index), Tally()
    tally.add(case, *identify_case(case))
    assert tally.right == [True]
    assert np.abs(tally.errors).max(initial=0) < 4.5


def test_a_broad_mode_in_the_valley_does_not_join_two_peaks():
    poles = poles_of([500, 519, 524], [0.015, 0.039, 0.023])
    assert_values(from_frf(noisy(response(poles, [0.4, 1, 0.7]))), poles, 1e-3, 0.05)
