import numpy as np
import pytest

from engine.planted import (
    POLES,
    assert_modes,
    codes,
    from_decay,
    from_frf,
    from_hits,
    noisy,
    poles_of,
    pulse,
    rejected_hz,
    response,
    ringing,
    struck,
)

PRONY = ["prony", "prony_grid", "lsce", "polyreference"]
SHAPES = np.array([[1, -0.6, 0.4], [0.5, 0.9, -0.7]])


@pytest.mark.parametrize("method", PRONY)
def test_prony_methods_take_all_three_inputs(method):
    record = ringing(POLES, SHAPES)
    decay = from_decay(noisy(record), method=method)
    assert_modes(decay, within=0.02)
    assert np.array([mode.residue[:, 0] for mode in decay.modes]) == pytest.approx(SHAPES.T / 2j, abs=0.01)
    assert_modes(from_frf(noisy(response(POLES, SHAPES, derivatives=2)), method=method))
    assert_modes(from_hits([struck(record, pulse(width=3))], method=method))


@pytest.mark.parametrize("method", PRONY)
def test_an_oversampled_record_needs_no_band(method):
    poles = poles_of([21, 88], 0.02)
    assert_modes(from_decay(noisy(ringing(poles, [1, 0.5], 50_000, 51200), 0.01), 51200, method=method), poles)


@pytest.mark.parametrize("method", [*PRONY, "half_power", "circle_fit"])
def test_noise_alone_gives_no_modes(method):
    assert from_decay(np.random.default_rng(0).standard_normal(4096), method=method).modes == ()


def test_the_grid_keeps_to_its_damping_box():
    poles = poles_of([60, 300], [0.2, 0.01])
    record = noisy(ringing(poles, [3, 1]), 1e-4)
    assert_modes(from_decay(record, method="prony_grid"), poles[1:])
    assert_modes(from_decay(record, method="prony_grid", damping_max=0.3), poles)


def test_the_lowest_order_that_can_hold_the_modes():
    result = from_decay(ringing(), method="prony", order=6)
    assert_modes(result, within=1e-6)
    assert result.rejected == ()


@pytest.mark.parametrize("method", ["lsce", "auto"])
def test_the_diagram_has_a_column_at_each_mode_and_nowhere_else(method):
    result = from_decay(noisy(ringing()), method=method, order=40, include=("stabilization",))
    assert max(mark.order for mark in result.stabilization) == 40
    stable = np.array([mark.pole for mark in result.stabilization if mark.damping_stable])
    at_mode = np.abs(stable[:, None] - POLES) < -POLES.real
    assert at_mode.sum(axis=0).min() >= 12
    assert at_mode.any(axis=1).mean() > 0.75
    assert bool(rejected_hz(result, "not_stable")) == (method == "lsce")


@pytest.mark.parametrize(("method", "within"), [("half_power", 0.08), ("circle_fit", 0.01)])
def test_single_mode_methods_on_isolated_peaks(method, within):
    lines = np.arange(0, 1000, 0.1)
    result = from_frf(noisy(response(lines=lines)), lines, method=method)
    assert_modes(result, within=within)
    assert codes(result) == {"not_judged"}


@pytest.mark.parametrize("method", ["half_power", "circle_fit"])
def test_single_mode_methods_say_when_they_are_unreliable(method):
    lines = np.arange(0, 1000, 0.1)
    for hz in ([200, 212], [200, 203]):
        close = from_frf(noisy(response(poles_of(hz, 0.01), [1, 0.8], lines)), lines, method=method)
        assert codes(close) == {"neighbouring_modes", "not_judged"}
    assert "coarse_lines" in codes(from_frf(noisy(response(poles_of([200.2], 0.001), [1])), method=method))
