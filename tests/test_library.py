import numpy as np
import pytest

import modalid
from api.checks import assert_planted
from benchmarks.serving.traffic import RATE_HZ, decay, frf, hit, json_request

RATE = {"sample_rate_hz": RATE_HZ}


def test_the_public_names():
    assert modalid.__all__ == ["Answer", "InputError", "compare", "identify", "merge", "track"]
    assert isinstance(modalid.identify(decay(), **RATE), modalid.Answer)


@pytest.mark.parametrize(
    ("arguments", "request_"),
    [
        ([decay()[0].tolist()], RATE),
        ([decay(channels=2).astype(">f4")], {"time_step_s": np.float32(0.001), "near_hz": np.array([31, 118])}),
        ([list(decay(channels=2))], RATE | {"mode_count": np.int64(2)}),
        ([(10_000 * decay()).astype(np.int16)], RATE),
        ([], {"frf": frf(2)}),
        ([], RATE | {"hits": [hit(2)]}),
    ],
)
def test_arrays(arguments, request_):
    assert_planted(modalid.identify(*arguments, **request_).model_dump())


def test_paths(tmp_path):
    paths = [tmp_path / f"{seed}.npy" for seed in range(2)]
    for seed, path in enumerate(paths):
        np.save(path, decay(seed=seed))
    for source, responses in ((paths[0], 1), (str(paths[0]), 1), (paths, 2)):
        answer = modalid.identify(source, **RATE)
        assert_planted(answer.model_dump())
        assert answer.input.responses == responses


def test_it_equals_the_service_and_leaves_the_array_alone(server):
    samples = decay(channels=2)
    served = json_request(impulse_response=samples, **RATE).send(server).json()
    assert modalid.identify(samples, **RATE).model_dump()["modes"] == served["modes"]
    assert np.array_equal(samples, decay(channels=2))


@pytest.mark.parametrize(
    ("source", "request_", "code"),
    [
        (decay(), {}, "sample_rate_missing"),
        (decay(), RATE | {"metod": "prony"}, "unknown_option"),
        (decay(), RATE | {"output": "csv"}, "invalid_option"),
        (decay(), RATE | {"frf": frf()}, "several_measurements"),
        (decay() * 1j, RATE, "wrong_type"),
        (np.ma.masked_greater(decay(), 0.5), RATE, "wrong_type"),
        (np.zeros((2, 2, 2, 64)), RATE, "wrong_shape"),
        ([], RATE, "wrong_shape"),
        (None, RATE, "no_measurement"),
        ("absent.npy", RATE, "unreadable_file"),
    ],
)
def test_refusals(source, request_, code):
    with pytest.raises(modalid.InputError) as refusal:
        modalid.identify(source, **request_)
    assert refusal.value.code == code
