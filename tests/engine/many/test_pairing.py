import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from modalid.engine.many.comparison import Observed, Tolerances, Value, compare
from modalid.engine.many.modes import ModeSet, cross_mac
from modalid.engine.many.pairing import pair

ANYWHERE = np.ones(1, bool)


def modes(hz, confidence=1.0):
    return ModeSet.of([(f, 1e-5 * f, 0.001, None, c) for f, c in np.broadcast(hz, confidence)])


def partners(old, new, mac=None):
    return pair(modes(old), modes(new), mac, ANYWHERE).partners.tolist()


@given(st.integers(0, 10_000), st.integers(2, 40), st.floats(-0.1, 0.1))
def test_modes_that_all_shift_keep_their_partners_however_close_they_stand(seed, count, shift):
    random = np.random.default_rng(seed)
    hz = 100 * np.cumprod(1 + 10 ** random.uniform(-3, -0.7, count))
    order = random.permutation(count)

    found = partners(hz, (hz * (1 + shift + random.normal(0, 1e-4, count)))[order])

    assert order[found].tolist() == list(range(count))


@given(st.lists(st.floats(1, 1000), max_size=12), st.lists(st.floats(1, 1000), max_size=12))
def test_with_no_shapes_no_two_pairs_cross(old, new):
    paired = sorted((old[first], new[second]) for first, second in enumerate(partners(old, new)) if second >= 0)

    assert [hz for _, hz in paired] == sorted(hz for _, hz in paired)


def test_in_a_crowd_a_lost_and_a_new_mode_are_not_one_that_moved():
    steady = [5200, 5600, 6100, 6500, 8400, 8800, 9148.9, 9700]

    assert partners([*steady, 7008], [*np.multiply(steady, 1.00003), 8116, 10258]) == [*range(8), -1]
    assert partners([100, 250, 600], [100, 215, 600]) == [0, 1, 2]


def test_a_doubtful_entry_does_not_take_a_confident_modes_place():
    new = modes([100, 199.9, 200.3, 300], [1, 0.6, 1, 1])

    assert pair(modes([100, 200, 300]), new, None, ANYWHERE).partners.tolist() == [0, 2, 3]


def test_shapes_that_are_alike_do_not_let_modes_cross():
    assert partners([100, 100.5], [100.48, 101.3], np.full((2, 2), 0.99)) == [0, 1]


def test_the_mac_is_taken_over_the_channels_that_both_have():
    mac = cross_mac(np.array([[1, 2, np.nan], [1, np.nan, 1j]]), np.array([[2, 4, -2]], complex))

    assert mac.ravel() == pytest.approx([1, 0.5])


def test_a_mode_that_the_other_side_rejected_is_neither_missing_nor_new_nor_moved():
    old, new = ([Observed(Value(hz, 0.01)) for hz in side] for side in ([50, 100, 300], [50, 110, 300]))

    verdict = compare(old, new, None, Tolerances(), ([110.1], [100.1]))

    assert (verdict.changed, verdict.missing, verdict.new, verdict.left_out) == (False, (), (), ((1,), (1,)))
    assert compare(old, new, None, Tolerances(), ([104], [105])).changed
