import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from modalid.engine.many.comparison import Observed, Tolerances, Value, compare
from modalid.engine.many.modes import cross_mac

NONE = Tolerances()


def modes(*frequencies_hz, deviation=0.01, confidence=None, damping=0.01):
    return [Observed(Value(hz, deviation), Value(damping, 1e-4), confidence) for hz in frequencies_hz]


def partners(verdict):
    return [(pair.baseline, pair.current) for pair in verdict.pairs]


@pytest.mark.parametrize("count", [1, 5, 25])
def test_noise_is_seldom_a_change_and_five_deviations_nearly_always(count):
    random = np.random.default_rng(count)
    truth = 20 * 1.15 ** np.arange(count)

    def measured(hz):
        errors = random.normal(size=(count, 2))
        return [
            Observed(Value(f + 0.01 * a, 0.01), Value(0.01 + 1e-4 * b, 1e-4))
            for f, (a, b) in zip(hz, errors, strict=True)
        ]

    shifted = truth + 5 * 0.01 * np.sqrt(2) * (np.arange(count) == count // 2)
    trials = 400
    false_alarms = sum(compare(measured(truth), measured(truth), None, NONE).changed for _ in range(trials))
    caught = sum(compare(measured(truth), measured(shifted), None, NONE).changed for _ in range(trials))

    assert false_alarms <= 0.05 * trials
    assert caught >= 0.95 * trials


def test_a_shift_has_to_exceed_both_the_tolerance_and_the_intervals():
    (pair,) = compare(modes(100), modes(99), None, NONE).pairs
    assert (pair.frequency_hz.size, pair.frequency_hz.deviation) == pytest.approx((-1, 0.01 * np.sqrt(2)))
    assert pair.changed
    assert not compare(modes(100), modes(99), None, Tolerances(frequency=0.01)).changed
    assert not compare(modes(100, deviation=1), modes(99), None, Tolerances(frequency=0.001)).changed
    assert compare(modes(100), modes(100, damping=0.012), None, Tolerances(0.5, 0.1)).changed
    assert not compare(modes(100), modes(100, damping=0.012), None, Tolerances(damping=0.25)).changed


@pytest.mark.parametrize("likeness", [0.0, 0.85])
def test_modes_that_swap_places_keep_their_partners(likeness):
    mac = np.array([[likeness, 1], [1, likeness]])

    verdict = compare(modes(100, 103), modes(100, 103), mac, NONE)

    assert (partners(verdict), verdict.changed) == ([(0, 1), (1, 0)], True)


def test_the_shapes_of_a_double_root_may_turn():
    turned = np.array([[0.45, 0.45], [0.45, 0.45]])

    assert not compare(modes(100, 100.01), modes(100, 100.01), turned, NONE).changed


def test_another_shape_at_the_same_frequency_is_another_mode():
    verdict = compare(modes(100), modes(100), np.array([[0.1]]), NONE)

    assert (verdict.changed, verdict.missing, verdict.new) == (True, (0,), (0,))


def test_a_lost_mode_does_not_shift_its_neighbours_along():
    verdict = compare(modes(100, 104, 108), modes(104, 108, 112), None, NONE)

    assert {(1, 0), (2, 1)} <= set(partners(verdict))


def test_modes_that_all_fall_keep_their_order():
    assert partners(compare(modes(100, 103, 106), modes(95, 98.5, 101), None, NONE)) == [(0, 0), (1, 1), (2, 2)]


def test_only_a_confident_mode_counts_when_it_comes_or_goes():
    sure = modes(50, confidence=0.99)

    verdict = compare(sure + modes(100, confidence=0.6), sure + modes(108, confidence=0.79), None, NONE)

    assert (verdict.changed, verdict.missing, verdict.new) == (False, (1,), (1,))
    assert compare(sure + modes(100, confidence=0.8), sure, None, NONE).changed
    assert compare(sure, sure + modes(100), None, NONE).changed
    assert not compare([], [], None, NONE).changed


frequencies = st.lists(st.floats(1, 1000), max_size=8)


@given(frequencies, frequencies)
def test_each_mode_stands_exactly_once(before, after):
    verdict = compare(modes(*before), modes(*after), None, NONE)

    assert sorted([*(pair.baseline for pair in verdict.pairs), *verdict.missing]) == list(range(len(before)))
    assert sorted([*(pair.current for pair in verdict.pairs), *verdict.new]) == list(range(len(after)))


@given(frequencies, st.integers(0, 1000))
def test_order_and_the_scale_of_shapes_are_no_change(before, seed):
    random = np.random.default_rng(seed)
    order = random.permutation(len(before))
    shapes = random.normal(size=(len(before), 4, 2)) @ [1, 1j]
    mac = cross_mac(shapes, shapes[order] * (3e80 - 2e80j))

    verdict = compare(modes(*before), modes(*np.array(before)[order]), mac, NONE)

    assert not verdict.changed
    assert [order[pair.current] for pair in verdict.pairs] == list(range(len(before)))
