"""Bands that are fitted together come out as they would alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.planted import RATE, noisy, poles_of, ringing
from modalid.engine.fit.bands import start_bands
from modalid.engine.fit.linear import solve_positive
from modalid.engine.fit.refine import refine
from modalid.engine.spectra.model import Model
from modalid.engine.spectra.noise import estimate_noise
from modalid.engine.spectra.spectrum import decay_spectrum

POLES = poles_of([40, 300, 306, 700, 712, 725], [0.02, 0.004, 0.005, 0.003, 0.004, 0.002])
BANDS = np.array([[0, -1, -1], [1, 2, -1], [3, 4, 5]])


@given(st.integers(0, 1000))
def test_padding_changes_no_band(seed):
    rng = np.random.default_rng(seed)
    samples = noisy(ringing(POLES, rng.uniform(0.5, 1, (2, 6))), 1e-3, seed)
    spectrum = decay_spectrum(samples, RATE, np.zeros(2))
    noise, starts = estimate_noise(spectrum, spectrum.values), POLES + 0.3j * POLES.real * rng.uniform(-1, 1, 6)
    model = Model.empty(spectrum.axis, 2).plus(spectrum.axis.from_poles(starts), np.zeros((2, 6)))
    together = refine(start_bands(spectrum, noise, spectrum.values, model, BANDS).fit)
    for index, members in enumerate(BANDS):
        members = members[members >= 0]
        alone = refine(start_bands(spectrum, noise, spectrum.values, model, members[None]).fit)[0]
        assert together.poles[index, : len(members)] == pytest.approx(alone.poles, rel=1e-7)
        assert together.losses[index, : len(members)] == pytest.approx(alone.losses, rel=1e-4)
        assert not together.poles[index, len(members) :].any()
        assert np.all(np.abs(spectrum.axis.to_poles(alone.poles) - POLES[members]) < -0.1 * POLES[members].real)


def test_a_system_that_rounding_made_indefinite_spoils_no_other():
    matrices = np.array([[[1, 1 + 1e-12], [1 + 1e-12, 1]], [[2, 1], [1, 2.0]]])
    solutions = solve_positive(matrices, np.full((2, 1, 2), 3.0), ridge=0.0)[:, 0]
    assert solutions == pytest.approx(np.array([[1.5, 1.5], [1, 1]]), rel=1e-3)
