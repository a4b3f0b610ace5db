"""Answers to their comparison: channels, warnings, and every form in which an answer can be saved."""

import json

import numpy as np
import pytest

import modalid
from benchmarks.serving.traffic import FREQUENCIES_HZ, RATE_HZ, decay
from inputs.geometry import drawings as draw
from modalid import pipeline
from modalid.limits import Limits

NAMES = ("1:+Z", "2:+Z", "3:+X")
SHAPES = ((1.0, 0.8), (0.5, -1.0), (-0.7, 0.1))


def answer(names=NAMES, shapes=SHAPES, hz=(100.0, 103.0), **stated):
    modes = [
        {"natural_frequency_hz": f, "natural_frequency_std_hz": 0.01, "shape": {"real": shape}}
        for f, shape in zip(hz, np.transpose(shapes).tolist(), strict=True)
    ]
    return {"modes": modes, "input": {"channel_names": names, **stated}}


def codes(comparison):
    return [warning.code for warning in comparison.warnings]


def test_channels_are_matched_by_name_in_any_order_and_spelling():
    current = answer(["3X- (g)", "9:+Z", "1:+Z", "2.z"], [[0.7, -0.1], [5, 5], [1, 0.8], [0.5, -1]], (103.0, 100.0))

    comparison = modalid.compare(answer(), current)

    assert [(pair.frequency_shift_hz, pair.mac) for pair in comparison.pairs] == [
        (3, pytest.approx(1)),
        (-3, pytest.approx(1)),
    ]
    assert codes(comparison) == ["channels_differ"]
    assert "'9:+Z'" in comparison.warnings[0].message


def test_with_no_channel_in_common_frequency_alone_pairs():
    comparison = modalid.compare(answer(), answer(["a", "b", "c"]))

    assert (comparison.changed, comparison.mac, codes(comparison)) == (False, None, ["channels_differ"])


def test_a_list_from_a_model_needs_a_tolerance():
    model = [{"natural_frequency_hz": hz} for hz in (104, 98, 400)]

    strict, tolerant = modalid.compare(model, answer()), modalid.compare(model[:2], answer(), frequency_tolerance=0.03)

    assert (strict.changed, strict.missing, codes(strict)) == (True, [2], ["no_intervals"])
    assert (tolerant.changed, codes(tolerant)) == (False, [])
    assert tolerant.model_dump()["pairs"][0] == {
        "baseline": 0, "current": 1, "frequency_shift_hz": -1, "frequency_shift_std_hz": 0.01, "changed": False
    }  # fmt: skip


def test_a_mode_outside_the_other_band_is_explained():
    narrow = answer(shapes=[[1.0], [0.5], [-0.7]], hz=[100.0], frequency_max_hz=101)

    assert codes(modalid.compare(answer(), narrow)) == ["bands_differ"]


def test_measurements_are_identified_with_the_options():
    same = modalid.compare(decay(channels=3), decay(channels=3, seed=1), sample_rate_hz=RATE_HZ)
    softer = modalid.compare(decay(channels=3), decay(channels=3, rate_hz=RATE_HZ / 0.99), sample_rate_hz=RATE_HZ)

    assert (same.changed, softer.changed) == (False, True)
    assert [pair.frequency_shift_hz for pair in softer.pairs] == pytest.approx(-0.01 * FREQUENCIES_HZ, rel=0.05)
    assert codes(modalid.compare(answer(), answer(), frequency_max_hz=50)) == ["option_ignored"]


@pytest.mark.parametrize("output", ["json", "csv", "uff", "html"])
def test_any_saved_form_is_a_baseline(output, tmp_path):
    request = {"impulse_response": decay(channels=3), "sample_rate_hz": RATE_HZ}
    task = pipeline.from_arrays(request | {"output": output}, "json", Limits())
    (tmp_path / "saved").write_bytes(task.document(task.solve()))

    comparison = modalid.compare(tmp_path / "saved", modalid.identify(**request))

    assert not comparison.changed
    assert [pair.mac for pair in comparison.pairs] == pytest.approx([1, 1])
    assert [pair.damping_shift for pair in comparison.pairs] == pytest.approx([0, 0], abs=1e-6)
    assert codes(comparison) == (["channels_by_order", "no_intervals"] if output == "uff" else [])


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{"natural_frequency_hz": 100.5}]),
        "mode;natural_frequency_hz\n1;100,5\n",
        draw.dataset(
            55, *["NONE"] * 5, draw.integers(1, 2, 2, 8, 2, 3), draw.integers(2, 4, 1, 1), draw.reals([100.5, 1, 0, 0])
        ),
    ],
    ids=["JSON", "table", "normal mode"],
)
def test_other_programs_lists(text, tmp_path):
    (tmp_path / "model").write_text(text)

    (pair,) = modalid.compare(tmp_path / "model", answer()).pairs

    assert pair.frequency_shift_hz == -0.5


@pytest.mark.parametrize(
    ("baseline", "options", "code", "words"),
    [
        ([{"damping_ratio": 0.1}], {}, "missing_key", "`baseline[0].natural_frequency_hz`"),
        ({"modes": [{"natural_frequency_hz": "9"}]}, {}, "wrong_type", "`baseline.modes[0].natural_frequency_hz`"),
        ([{"natural_frequency_hz": 9, "damping_ratio": 2}], {}, "wrong_type", "damping_ratio"),
        ([{"natural_frequency_hz": float("nan")}], {}, "wrong_type", "natural_frequency_hz"),
        (answer(["a", "b"]), {}, "wrong_shape", "`baseline`"),
        ([{"natural_frequency_hz": 9}] * 1001, {}, "too_many_modes", "1000"),
        ([], {"frequency_tolerance": 5}, "invalid_option", "`frequency_tolerance`"),
        ([], {"frequency_tolerence": 0.1}, "unknown_option", "`frequency_tolerance`?"),
    ],
)
def test_refusals_name_the_place(baseline, options, code, words):
    with pytest.raises(modalid.InputError) as refusal:
        modalid.compare(baseline, answer(), **options)

    assert (refusal.value.code, words in refusal.value.detail) == (code, True)


def test_a_models_rigid_body_modes_are_passed_over():
    model = [{"natural_frequency_hz": hz} for hz in (0, -2e-4, 0, 1e-5, 3e-4, 0, 101, 104)]

    comparison = modalid.compare(model, answer(), frequency_tolerance=0.02)

    assert [(pair.baseline, pair.current) for pair in comparison.pairs] == [(6, 0), (7, 1)]
    assert (comparison.changed, comparison.missing, codes(comparison)) == (False, [], ["rigid_body_modes"])
    with pytest.raises(modalid.InputError, match="negative"):
        modalid.compare([{"natural_frequency_hz": -50}], answer())


def test_a_dropped_mode_is_neither_missing_nor_new():
    whole, less = (modalid.identify(decay(), sample_rate_hz=RATE_HZ, drop_hz=hz) for hz in ([], FREQUENCIES_HZ[0]))

    for comparison in (modalid.compare(whole, less), modalid.compare(less, whole)):
        assert (comparison.changed, comparison.missing, comparison.new) == (False, [], [])
        assert codes(comparison) == ["rejected_on_one_side"]
