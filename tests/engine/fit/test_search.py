"""Very many modes, very few samples, and a very narrow band."""

import numpy as np
import pytest

from engine.planted import assert_modes, assert_values, codes, from_decay, from_frf, noisy, poles_of, response, ringing
from modalid.engine.fit.search import search
from modalid.engine.measurement import FrequencyResponse
from modalid.engine.prepare.readings import readings
from modalid.engine.settings import Settings


def test_300_modes_need_one_request():
    rng, lines = np.random.default_rng(0), np.arange(1, 12_000) * 0.5
    hz = np.linspace(60, 5900, 300) + rng.uniform(-4, 4, 300)
    poles = poles_of(hz, rng.uniform(0.6, 1.2, 300) / hz)
    constants = hz * rng.uniform(0.5, 1, (2, 300)) * rng.choice([-1, 1], (2, 300))
    result = from_frf(noisy(response(poles, constants, lines), 0.01), lines)
    assert_modes(result, poles, 0.1)
    assert codes(result) == set()


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_bands_of_every_width_that_overlap_settle_on_the_measurement(seed):
    rng, lines = np.random.default_rng(seed), np.linspace(1, 2000, 4000)
    hz, damping = rng.uniform(50, 2200, 70), np.exp(rng.uniform(np.log(0.002), np.log(0.15), 70))
    frf = noisy(response(poles_of(hz, damping), rng.normal(size=(1, 1, 70)) * np.sqrt(damping) * hz**2, lines))
    found = search(next(readings(FrequencyResponse(lines, frf), Settings())).spectrum, lambda _: None)
    assert np.linalg.norm(found.residual) < 0.06 * np.linalg.norm(found.spectrum.values)


@pytest.mark.parametrize("seed", [0, 1, 14, 25])
def test_a_mode_with_under_two_cycles_in_the_record(seed):
    poles = poles_of([0.15, 0.39], [0.03, 0.04])
    record = noisy(ringing(poles, np.exp(1j) * np.array([0.4, 1]), 96, 10), 0.0055, seed) + 0.2
    assert_values(from_decay(record, 10), poles, 0.03, 1.0)


def test_fifteen_modes_in_128_exact_samples():
    rng = np.random.default_rng(3)
    poles = 1j * np.sort(rng.uniform(30, 305, 15)) - rng.uniform(2, 15, 15)
    assert_values(from_decay(ringing(poles, np.full(15, 1j), 128, 127), 127), poles[np.abs(poles).argsort()])


def test_a_narrow_sweep_through_a_long_cable():
    lines = np.linspace(4.99e9, 5.01e9, 801)
    notch = (1 - 0.7 / (1 + 2j * 8000 * (lines / 5e9 - 1))) * np.exp(-2j * np.pi * lines * 50e-9)
    assert_modes(from_frf(noisy(notch, 3e-3), lines), poles_of([5e9], 1 / 16_000), 0.15)
