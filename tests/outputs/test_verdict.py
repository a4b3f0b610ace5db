"""The verdict, the checks behind it, and the fitted model, as a caller gets them."""

import re
from pathlib import Path

import numpy as np
import pytest

import modalid
from engine.planted import LINES, POLES, RATE, count_holding, delayed, noisy, poles_of, response, ringing
from modalid.outputs.verdict import CHECK, NOTES, RETEST

SHAPES = np.array([[1.0, 0.8, 0.5], [0.6, -0.7, -1], [-0.4, 1, 0.9]])


def of_decay(samples, **options):
    return modalid.identify(samples, sample_rate_hz=RATE, **options)


def of_frf(values, **options):
    return modalid.identify(frf={"frequency_hz": LINES, "real": values.real, "imag": values.imag}, **options)


def verdict(answer):
    return answer.quality.verdict, answer.quality.reasons


def message(answer, code):
    return next(warning.message for warning in answer.warnings if warning.code == code)


def test_a_clean_record_is_good_and_what_was_done_to_it_is_a_note():
    answer = of_decay(noisy(delayed(ringing(), 500)))
    assert verdict(answer) == ("good", [])
    assert [(warning.code, warning.level) for warning in answer.warnings] == [("lead_skipped", "note")]


def test_a_clipped_record_and_an_empty_one_are_to_be_repeated():
    answer = of_decay(noisy(delayed(ringing(), 500)).clip(-0.7, 0.7))
    assert (answer.quality.verdict, "clipped" in answer.quality.reasons) == ("retest", True)
    assert {warning.level for warning in answer.warnings if warning.code == "clipped"} == {"warning"}
    empty = of_decay(np.random.default_rng(0).standard_normal(3000))
    assert (empty.quality.verdict, "no_modes" in empty.quality.reasons) == ("retest", True)


def test_an_empty_band_is_to_be_checked():
    assert verdict(of_decay(noisy(ringing()), frequency_min_hz=600)) == ("check", ["none_requested"])


def test_a_classical_method_is_never_good():
    assert verdict(of_decay(noisy(ringing()), method="lsce")) == ("check", ["not_judged"])


def test_a_crowd_of_modes_is_to_be_checked_unless_the_band_leaves_it_out():
    def check(seed):
        rng = np.random.default_rng(seed)
        crowd = response(poles_of(rng.uniform(600, 950, 120), 0.006), rng.normal(0, 0.3, 120), derivatives=2)
        values = noisy(response(POLES[:2], [1, -1], derivatives=2) + crowd, 0.003, seed)
        assert of_frf(values).quality.verdict == "check"
        assert verdict(of_frf(values, frequency_max_hz=400)) == ("good", [])

    assert count_holding(check, 5) >= 4


def test_a_sensor_that_holds_only_noise_is_named_as_the_caller_names_it():
    record = noisy(delayed(ringing(POLES, SHAPES * [[1], [1], [0]]), 300))
    answer = of_decay(record, channel_names=["01", "02", "03"])
    assert len(answer.modes) == 3
    assert verdict(answer) == ("check", ["silent_channel"])
    assert re.findall(r"channel (\w+)", message(answer, "silent_channel")) == ["03"]


def test_a_drive_point_has_residues_of_one_sign():
    values = noisy(response(POLES, SHAPES * SHAPES[1]))
    assert verdict(of_frf(values, drive_point=[1, 0], quantity="displacement")) == ("good", [])
    assert verdict(of_frf(values, drive_point=[0, 0], quantity="displacement")) == ("check", ["not_a_drive_point"])


def test_reciprocity_is_checked_where_the_names_allow_it():
    values, names = noisy(response(POLES, SHAPES[:, None] * SHAPES[:2])), ["left", "right", "top"]
    named = {"channel_names": names, "reference_names": names[:2]}
    assert verdict(of_frf(values, **named)) == ("good", [])
    values[:, 1] *= -1
    assert verdict(of_frf(values)) == ("good", [])
    assert "from left to right" in message(of_frf(values, **named), "not_reciprocal")


def computed(model, hz):
    s, poles = 2j * np.pi * hz, complex_of(model.poles)[:, None]
    residues, coefficients = complex_of(model.residues).T, complex_of(model.coefficients).T
    terms = s ** np.array(model.powers)[:, None]
    total = residues @ (1 / (s - poles)) + residues.conj() @ (1 / (s - poles.conj())) + coefficients @ terms
    return np.exp(-s * model.delay_s) * total[0]


def complex_of(parts):
    return np.array(parts.real) + 1j * np.array(parts.imag)


@pytest.mark.parametrize("delay_s", [0, 0.004])
@pytest.mark.parametrize("ripple", [0, 0.02], ids=["exact", "with misfit"])
def test_the_model_gives_the_frf_in_a_band_between_other_modes(delay_s, ripple):
    poles = np.append(POLES, poles_of([9, 760, 1300], 0.02))
    clean = response(poles, np.hstack([SHAPES, SHAPES[::-1] * 3]), derivatives=2) * np.exp(
        -2j * np.pi * LINES * delay_s
    )
    values = noisy(clean * (1 + ripple * np.exp(-2j * np.pi * LINES * 0.11)))
    answer = of_frf(values, frequency_min_hz=150, frequency_max_hz=600, include=["model"])
    band = (LINES >= 150) & (LINES <= 600)
    assert complex_of(answer.model.poles)[:2] == pytest.approx(POLES[1:], abs=0.6)
    assert np.median(np.abs(computed(answer.model, LINES[band]) / clean[:, band] - 1)) < 0.003 + ripple
    assert answer.fit.explained > 0.98


def test_a_set_up_whose_peak_has_moved_keeps_its_residue():
    poles, constants = poles_of([445.5, 866.5], 0.001), np.random.default_rng(0).uniform(0.5, 1, (12, 2))
    shifts = np.append(np.zeros(10), [-0.002, -0.004])
    values = np.array([response(poles * (1 + shift), own) for shift, own in zip(shifts, constants, strict=True)])
    answer = of_frf(noisy(values, 0.01))
    assert len(answer.modes) == 2
    for mode, own, pole in zip(answer.modes, constants.T, poles, strict=True):
        assert np.abs(complex_of(mode.residue)[:, 0]) == pytest.approx(own / (2 * pole.imag), rel=0.12)


def test_the_manual_gives_each_code_its_part_in_the_verdict():
    manual = (Path(__file__).parents[2] / "docs/warnings.md").read_text(encoding="utf-8")
    table = manual.split("| Code | Part |")[1].split("## Errors")[0]
    for cell, part in re.findall(r"^\| (`.*?) \| ?(\w*) \|", table, re.MULTILINE):
        for code in re.findall(r"`(\w+)`", cell):
            assert part == ("retest" if code in RETEST else "check" if code in CHECK else "note" * (code in NOTES))
    assert {code for code in RETEST | CHECK if f"`{code}`" not in manual} == set()
