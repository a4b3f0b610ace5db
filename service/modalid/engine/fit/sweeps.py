"""Fit every band of a model with all the others subtracted, and drop the poles that are not worth it."""

from dataclasses import replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.bands import Band, fit_background, peak_bins, pruned, start_bands
from modalid.engine.fit.layout import lay_out
from modalid.engine.fit.refine import refine
from modalid.engine.fit.stack import energy_along
from modalid.engine.fit.whole import Search
from modalid.engine.spectra.model import Model, power
from modalid.engine.spectra.noise import Noise, estimate_noise
from modalid.engine.spectra.peaks import measured_energy
from modalid.engine.spectra.spectrum import Spectrum

BROAD = 0.05  # in damping ratio
TOWERING = 15.0  # in energy
STEPS = 8  # a sweep: the neighbours move too, so more would converge on the wrong target
STEPS_AFTER_DROP = 8


class Sweeper:
    """A model and its residual. It changes in place, since the residual is as large as the data."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.stacks: list[Band] = []
        self.model = Model.empty(spectrum.axis, len(spectrum.values))
        self.residual = spectrum.residual(self.model) if spectrum.amend else spectrum.values
        self.noise = estimate_noise(spectrum, self.residual, has_modes=True)

    def state(self) -> Search:
        return Search(self.model, self.stacks, self.noise, self.residual)

    def level(self) -> None:
        """Take trends and mass lines out of the residual."""
        spectrum, change = self.spectrum, fit_background(self.spectrum, self.noise, self.residual)
        terms = Model(self.model.poles[:0], self.model.amplitudes[:, :0], change)
        self.residual = terms.subtract_from(self.residual, spectrum.axis, spectrum.x)
        self.model = self.model.over(change)

    def measure_noise(self) -> None:
        self.noise = estimate_noise(self.spectrum, self.residual)

    def sweep(self, fresh: Complexes) -> bool:
        """Add the `fresh` poles, and fit every band. Returns whether all were settled already."""
        spectrum, noise = self.spectrum, self.noise
        model = self.model.plus(fresh, np.zeros((len(self.residual), len(fresh))))
        self.stacks, is_settled = [], True
        for members in lay_out(spectrum, model.poles):
            start = start_bands(spectrum, noise, self.residual, model, members)
            stack = replace(start, fit=refine(start.fit, STEPS))
            is_settled &= bool((start.fit.cost - stack.fit.cost < 1 + stack.excess(noise) / start.fit.free_bins).all())
            self.stacks += pruned(spectrum, stack, partial(_worth, spectrum, noise, len(fresh) > 0), STEPS_AFTER_DROP)
        self.model = Model(model.poles[:0], model.amplitudes[:, :0], model.background)
        for stack in self.stacks:
            is_filled = stack.fit.poles != 0
            self.model = self.model.plus(stack.fit.poles[is_filled], stack.amplitudes.mT[is_filled].T)
        del self.residual
        self.residual = spectrum.residual(self.model)
        return is_settled and len(self.model.poles) == len(model.poles)


def _worth(spectrum: Spectrum, noise: Noise, is_first: bool, stack: Band) -> Reals:
    """Under 1 for a pole that does no more than fit the ripple under it. At first that is the others' error."""
    fit, excess = stack.fit, stack.excess(noise)[:, None]
    significance: Reals = fit.losses / noise.threshold
    if not excess.any():
        return significance
    seen, worth = spectrum.as_seen(fit.poles), significance
    if not is_first:
        left = np.vecdot(stack.under(seen), fit.bin_power[:, None]) + 1e-100
        # A broad pole can take up a part of any misfit, so it has to explain more than it leaves under its peak.
        poles = spectrum.axis.to_poles(fit.poles)
        is_broad = np.abs(poles.real) > BROAD * poles.imag
        worth = np.where(is_broad, np.minimum(worth, fit.losses / np.minimum(left, excess + 1e-100)), worth)
    # Poles that tower over the measurement only cancel each other, and their tails would spoil other bands.
    seen = seen - spectrum.spacing_at(seen.imag)
    measured = measured_energy(spectrum, noise, seen.ravel()).reshape(seen.shape)
    own = np.vecdot(power(fit.bins.resonances(fit.poles)) * peak_bins(fit.bins, seen, 1), fit.bins.gain[:, None] ** 2)
    own *= energy_along(fit.amplitudes / stack.trust[..., None], -2)
    return np.where(excess > 0, np.minimum(worth, TOWERING * measured / (own + 1e-100)), significance)
