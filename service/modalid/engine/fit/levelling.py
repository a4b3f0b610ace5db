"""After a sweep, fit what reaches across the bands over the whole axis: the background, and broad poles' amplitudes.

Bands that overlap each take up the same misfit, and a band's background can hide a pole's tails. Left alone, either
error grows from sweep to sweep.
"""

from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.fit.bins import condense
from modalid.engine.fit.linear import fit_amplitudes
from modalid.engine.spectra.model import Model, channel_power
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum

FAR_REACHING = 0.01  # in damping ratio: its band spans a fifth of its frequency, which other bands share
FEWEST_LINES = 2.0  # as a half-width: a narrower pole has no band of its own width
RESTRAINT = 1e-3  # of a change's own energy: keeps two poles from growing to cancel each other
REWEIGHTINGS = 3


def levelled(spectrum: Spectrum, noise: Noise, model: Model) -> tuple[Model, Complexes]:
    """The corrected model, and its residual."""
    residual = model.subtract_from(spectrum.values, spectrum.axis, spectrum.x)
    centre, width = model.poles.imag, np.abs(model.poles.real)
    is_broad = width > np.maximum(FAR_REACHING * centre, FEWEST_LINES * spectrum.spacing_at(centre))
    change = _fit_change(spectrum, noise, residual, model.poles[is_broad])
    amplitudes = model.amplitudes.copy()
    amplitudes[:, is_broad] += change.amplitudes
    model = replace(model, amplitudes=amplitudes).over(change.background)
    change.subtract_from(residual, spectrum.axis, spectrum.x, out=residual)
    if spectrum.amend:
        spectrum.amend(model, residual)
    return model, residual


def _fit_change(spectrum: Spectrum, noise: Noise, residual: Complexes, poles: Complexes) -> Model:
    """Bins that fit badly get less weight, so that the peaks which are left do not pull it."""
    bins = condense(spectrum, noise, residual, Model.empty(spectrum.axis, len(residual)).with_starts(poles))
    fit = fit_amplitudes(bins, poles, RESTRAINT, with_slopes=False)
    for _ in range(REWEIGHTINGS):
        left = channel_power(fit.residual) * np.square(bins.gain / fit.bins.gain) / len(residual)
        left = np.convolve(left, [0.25, 0.5, 0.25], "same")
        if left.max() < noise.threshold:
            break
        fit = fit_amplitudes(bins.scaled((1 + left) ** -0.5), poles, RESTRAINT, with_slopes=False)
    return fit.model(noise.channel_gain)
