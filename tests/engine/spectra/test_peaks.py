"""The peaks of the measured power."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.planted import POLES, RATE, noisy, poles_of, ringing
from modalid.engine.spectra.noise import estimate_noise
from modalid.engine.spectra.peaks import MeasuredPower, measured_peaks
from modalid.engine.spectra.spectrum import decay_spectrum


def measured(samples):
    spectrum = decay_spectrum(np.atleast_2d(samples), RATE, np.zeros(1))
    return spectrum, estimate_noise(spectrum, spectrum.values)


@given(st.integers(0, 1000))
def test_each_mode_is_one_tall_peak_and_noise_is_none(seed):
    spectrum, noise = measured(noisy(ringing(), 1e-3, seed))
    found = np.sort(spectrum.axis.to_poles(measured_peaks(spectrum, spectrum.values, noise)).imag)
    assert len(found) == len(POLES)
    assert np.all(np.abs(found - POLES.imag) < -2 * POLES.real)


def test_a_kink_on_a_flank_has_no_prominence():
    poles = poles_of([200, 212], 0.01)
    spectrum, noise = measured(noisy(ringing(poles, [1, 0.01j]), 1e-5))
    over_valleys = MeasuredPower(spectrum, noise).prominence(spectrum.axis.from_poles(poles))
    assert over_valleys[0] > 50
    assert over_valleys[1] == pytest.approx(1)


@pytest.mark.parametrize(("upper", "has_dip"), [(201.5, False), (210, True)])
def test_two_peaks_have_a_dip_between_them_once_they_are_resolved(upper, has_dip):
    poles = poles_of([200, upper], 0.01)
    spectrum, noise = measured(noisy(ringing(poles, [1, 1]), 1e-5))
    assert (MeasuredPower(spectrum, noise).dip(*spectrum.axis.from_poles(poles).imag) > 1.2) == has_dip
