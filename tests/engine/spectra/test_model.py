"""A model on the lines is the plain sum of its pole pairs, however it is evaluated."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from modalid.engine.spectra.axes import SampledAxis
from modalid.engine.spectra.model import MANY_POLES, SPAN, Model


@given(st.integers(0, 2**32 - 1), st.sampled_from([3, MANY_POLES + 1]), st.sampled_from([1, 2, SPAN // 2]))
def test_far_poles_are_interpolated_to_the_precision_of_the_data(seed, count, last_span):
    rng, axis = np.random.default_rng(seed), SampledAxis(1.0, 2 * (4 * SPAN + last_span) + 1)
    damping = rng.choice([-1, 1], count) * 10 ** rng.uniform(-4, -0.5, count)
    poles = axis.from_poles(rng.uniform(0.001, 3, count) * (damping + 1j))
    amplitudes, x = rng.normal(size=(2, count)) + 1j * rng.normal(size=(2, count)), axis.lines()
    plain = amplitudes @ (1 / (1j * x - poles[:, None])) + amplitudes.conj() @ (1 / (1j * x - poles.conj()[:, None]))
    left = Model.empty(axis, 2).plus(poles, amplitudes).subtract_from(plain, axis, x)
    assert (np.abs(left) < 1e-8 * np.abs(amplitudes) @ (1 / np.abs(1j * x - poles[:, None]))).all()
