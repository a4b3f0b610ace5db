import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modalid.engine.estimate import Judged
from modalid.engine.measurement import FrequencyResponse, ImpulseResponse
from training.labels import faults, is_right, labels
from training.simulator.catalogue import KINDS, simulate
from training.simulator.truth import Truth


def values_of(measurement):
    if isinstance(measurement, FrequencyResponse):
        return measurement.values
    return measurement.samples if isinstance(measurement, ImpulseResponse) else measurement.hits[0].response


@settings(max_examples=40)
@given(st.integers(0, 1000), st.integers(0, 20 * len(KINDS)))
def test_a_seed_gives_one_finite_record_whose_poles_lie_within_their_own_limits(seed, index):
    first, second = simulate(seed, index), simulate(seed, index)
    assert np.isfinite(values_of(first.measurement)).all()
    assert np.array_equal(values_of(first.measurement), values_of(second.measurement))
    truth = first.truth
    assert np.all((truth.rates[:, 0] <= -truth.poles.real) & (-truth.poles.real <= truth.rates[:, 1]))


TRUTH = Truth(
    poles=np.array([-1 + 100j, -2 + 300j]),
    reach=np.array([1.0, 2]),
    rates=np.array([[0.6, 1.5], [1.2, 3]]),
    is_plain=np.array([True, True]),
    tones=np.array([170.0]),
    products=np.array([200.0]),
)


def features_of(poles):
    even = {"share": 0.9, "over_noise": 100, "fading": 10, "neighbour_gap": 0.5}
    sizes = {"size": 1 / np.arange(1, len(poles) + 1), "cycles": poles.imag * 10}
    return sizes | {name: np.full(len(poles), value) for name, value in even.items()}


def test_each_candidate_gets_its_cause():
    poles = np.array([-1 + 100j, -1 + 100.5j, 170j, -2 + 200j, -40 + 250j, -1 + 400j])
    causes = ["mode", "part_of_mode", "steady_tone", "harmonic", "background", "model_error"]
    assert labels(poles, features_of(poles), TRUTH) == causes


@pytest.mark.parametrize(
    ("poles", "count"),
    [([-1 + 100j, -2 + 300j], 0), ([-1 + 100j], 1), ([-1 + 100j, -5 + 300j], 1), ([-1 + 100j, -2 + 200j], 2)],
    ids=["right", "one missed", "a damping far off", "one missed and one false"],
)
def test_the_errors_of_a_list(poles, count):
    poles = np.array(poles)
    missed, false = faults(Judged(poles, np.ones(len(poles)), features_of(poles), {}), TRUTH)
    assert missed + len(false) == count


@pytest.mark.parametrize(
    ("entries", "missed", "false", "expected"),
    [
        (10, 0, [0.6, 0.7], True),
        (10, 0, [0.6, 0.6, 0.6], False),
        (10, 0, [0.9], False),
        (4, 0, [0.6], False),
        (9, 1, [], False),
    ],
)
def test_only_a_long_list_is_right_with_a_doubtful_false_entry(entries, missed, false, expected):
    judged = Judged(np.ones(entries, complex), np.ones(entries), {}, {})
    assert is_right(judged, missed, np.array(false)) is expected
