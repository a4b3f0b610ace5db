"""Where modes overlap, their sum has peaks by chance."""

import re

import numpy as np
import pytest

from engine.planted import (
    POLES,
    codes,
    count_holding,
    found_poles,
    from_decay,
    from_frf,
    message_of,
    noisy,
    poles_of,
    response,
    ringing,
)


def test_a_band_too_dense_to_resolve_is_named_and_costs_no_mode_beside_it():
    def check(seed):
        rng, lines = np.random.default_rng(seed), np.arange(5, 1000, 0.25)
        crowd = poles_of(rng.uniform(600, 950, 400), 0.003)
        values = response(POLES[:2], [1, -1], lines, 2) + response(crowd, 0.03 * rng.standard_normal(400), lines, 2)
        result = from_frf(noisy(values, 0.01, seed), lines)
        named = [float(hz) for hz in re.findall(r"[\d.]*\d", message_of(result, "too_dense"))]
        assert 570 < min(named) < max(named) < 980
        assert found_poles(result)[:2] == pytest.approx(POLES[:2], abs=0.2)

    assert count_holding(check, 6) >= 5


def test_what_is_confident_in_a_dense_band_is_a_true_pole():
    invented = 0
    for seed in range(6):
        rng, lone = np.random.default_rng(seed), poles_of([100], 0.005)
        crowd = poles_of(rng.uniform(300, 950, 600), np.exp(rng.uniform(np.log(0.002), np.log(0.02), 600)))
        values = response(crowd, rng.normal(size=(3, 600)) * np.sqrt(-crowd.real)) + response(lone, np.ones((3, 1)))
        result = from_frf(noisy(values, seed=seed))
        assert codes(result) & {"too_dense", "uncertain_list"}
        assert np.abs(found_poles(result) - lone).min() < 0.1
        sure = [mode.pole for mode in result.modes if mode.confidence >= 0.8]
        invented += sum(np.abs(np.append(crowd, lone) - pole).min() > 0.5 * -pole.real for pole in sure)
    assert invented <= 3


def test_ripples_elsewhere_do_not_make_a_faint_clear_peak_distortion():
    def check(seed):
        rng, poles = np.random.default_rng(seed), poles_of([190, 530], [0.004, 0.003])
        room = ringing(poles_of(rng.uniform(650, 1000, 300), 0.003), rng.normal(size=300) * 4e-4, 8192)
        found = found_poles(from_decay(noisy(ringing(poles, [1, 0.005], 8192) + room, 1e-4, seed)))
        assert found[found.imag < 2 * np.pi * 600] == pytest.approx(poles, rel=1e-3)

    assert count_holding(check, 6) >= 5
