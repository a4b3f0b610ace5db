"""A change that no engineer would notice leaves the answer as it was."""

import numpy as np
import pytest

from engine.planted import (
    LINES,
    assert_values,
    codes,
    found_poles,
    from_decay,
    from_frf,
    noisy,
    poles_of,
    response,
    ringing,
)
from modalid.engine.prepare.converter import resolution, unpadded_length


def blurred(values):
    return values * (1 + 1e-7 * np.random.default_rng(0).standard_normal(values.shape))


def test_a_converter_s_steps_and_a_constant_tail_survive_single_precision():
    poles = poles_of([13.2, 44.0], [0.05, 0.02])
    counts = np.rint(200 * ringing(poles, [1, 0.5], 8192))[None] + 37
    assert resolution(blurred(counts)) == pytest.approx([1], rel=1e-3)
    assert unpadded_length(blurred(counts)) == unpadded_length(counts) < 4096
    before, after = from_decay(counts), from_decay(blurred(counts))
    assert_values(after, poles, 0.005, 0.05)
    assert found_poles(after) == pytest.approx(found_poles(before), rel=1e-5)
    assert codes(after) == codes(before)


def test_a_step_as_fine_as_the_last_digit_survives_single_precision():
    values = np.round(ringing(poles_of([13.2, 44.0], [0.05, 0.02]), [1, 0.5], 8192), 6)[None]
    assert [*resolution(values), *resolution(blurred(values))] == pytest.approx([1e-6, 1e-6], rel=0.01)


def test_a_fine_encoder_that_comes_to_rest_is_padded_in_single_precision_too():
    counts = 400 + np.rint(2e6 * ringing(poles_of([44.0], 0.02), [1], 8192))[None]
    assert unpadded_length(blurred(counts)) == unpadded_length(counts) < 6000


def test_an_exact_decay_onto_an_offset_is_not_padded():
    assert unpadded_length(1 + np.exp(-np.arange(2500) / 100)[None]) == 2500


def test_the_top_lines_of_an_frf_have_no_say_in_the_modes_below():
    poles = poles_of([83.3, 271.9, 290.0, 517.4], [0.01, 0.005, 0.008, 0.004])
    lines = np.append(LINES, 1000.5 + LINES[:47])
    values = noisy(response(poles, [1, -0.6, 0.1, 0.4], lines) * (1 + 0.02 * np.exp(-2j * np.pi * lines * 0.11)), 1e-3)
    whole, cut = from_frf(values, lines), from_frf(values[:-20], lines[:-20])
    assert_values(cut, poles, 0.002, 0.1)
    for before, after in zip(whole.modes, cut.modes, strict=True):
        assert abs(after.damping_ratio - before.damping_ratio) < before.damping_ratio_std
