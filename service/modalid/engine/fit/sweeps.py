"""Fit every band of a model with all the others subtracted, and drop the poles that are not worth it."""

from dataclasses import replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.bands import Band, peak_bins, pruned, start_bands
from modalid.engine.fit.layout import lay_out
from modalid.engine.fit.levelling import levelled
from modalid.engine.fit.refine import refine
from modalid.engine.fit.stack import energy_along
from modalid.engine.fit.whole import Search
from modalid.engine.spectra.model import Model, power
from modalid.engine.spectra.noise import Noise, estimate_noise
from modalid.engine.spectra.peaks import MeasuredPower
from modalid.engine.spectra.spectrum import Spectrum

BROAD = 0.05  # in damping ratio
TOWERING = 15.0  # in energy
STEPS = 8  # a sweep: the neighbours move too, so more would converge on the wrong target


class Sweeper:
    """A model and its residual. It changes in place, since the residual is as large as the data."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.stacks: list[Band] = []
        self.model = Model.empty(spectrum.axis, len(spectrum.values))
        self.residual = spectrum.residual(self.model) if spectrum.amend else spectrum.values
        self.noise = self._loudest = estimate_noise(spectrum, self.residual, has_modes=True)

    def state(self) -> Search:
        return Search(self.spectrum, self.model, self.stacks, self.noise, self.residual)

    def measure_noise(self) -> None:
        """A poor fit can leave more than the measurement held, and that must not drown the mode that it missed."""
        noise, loudest = estimate_noise(self.spectrum, self.residual), self._loudest
        least = loudest.line_gain * float(np.median(loudest.channel_gain / noise.channel_gain) / 2)
        self.noise = replace(noise, line_gain=np.maximum(noise.line_gain, least))

    def sweep(self, fresh: Complexes) -> bool:
        """Add the `fresh` poles, and fit every band. Returns whether all were settled already."""
        spectrum, noise = self.spectrum, self.noise
        model = self.model.with_starts(fresh)
        self.stacks, is_settled, measured = [], True, MeasuredPower(spectrum, noise)
        for members in lay_out(spectrum, model.poles):
            start = start_bands(spectrum, noise, self.residual, model, members)
            stack = replace(start, fit=refine(start.fit, STEPS))
            is_settled &= bool((start.fit.cost - stack.fit.cost < 1 + stack.excess(noise) / start.fit.free_bins).all())
            # Fresh poles are still each other's misfit.
            at_first = np.inf if len(fresh) else _over_misfit(spectrum, noise, stack)
            self.stacks += pruned(spectrum, stack, partial(_worth, spectrum, noise, measured), STEPS, at_first)
        self.model = Model.empty(spectrum.axis, len(self.residual))
        for stack in self.stacks:
            is_filled = stack.fit.poles != 0
            self.model = self.model.plus(stack.fit.poles[is_filled], stack.amplitudes.mT[is_filled].T)
        del self.residual
        self.model, self.residual = levelled(spectrum, noise, self.model)
        return is_settled and len(self.model.poles) == len(model.poles)


def _over_misfit(spectrum: Spectrum, noise: Noise, stack: Band) -> Reals:
    """A broad pole can take up a part of any misfit, so it has to explain more than it leaves under its peak.

    That is asked once a sweep. Each pole that goes leaves more, which would take its true neighbours with it.
    """
    fit, poles = stack.fit, spectrum.axis.to_poles(stack.fit.poles)
    left = np.vecdot(stack.under(spectrum.as_seen(fit.poles)), fit.bin_power[:, None])
    left = np.minimum(left, stack.excess(noise)[:, None])
    return np.where(np.abs(poles.real) > BROAD * poles.imag, fit.losses / (left + 1e-100), np.inf)


def _worth(spectrum: Spectrum, noise: Noise, measured: MeasuredPower, stack: Band) -> Reals:
    """Under 1 for a pole that noise could make, or that towers over the measurement and only cancels another."""
    fit, has_misfit = stack.fit, stack.excess(noise)[:, None] > 0
    significance: Reals = fit.losses / noise.threshold
    if not has_misfit.any():
        return significance
    if spectrum.excited is not None:
        # Under a drive, misfit is as random as the input. A narrow pole can take up a line of it, best in a notch.
        lines = spectrum.widths(fit.poles) / spectrum.spacing_at(fit.poles.imag)
        misfit = np.maximum(fit.cost / (fit.free_bins * fit.channels), 1)[:, None]
        allowance = misfit / np.minimum(spectrum.input_notch(fit.poles), 1)
        significance = significance / np.where(lines < 2 * spectrum.alike_lines, allowance, 1)
    seen = spectrum.as_seen(fit.poles) - spectrum.spacing_at(fit.poles.imag)
    own = np.vecdot(power(fit.bins.resonances(fit.poles)) * peak_bins(fit.bins, seen, 1), fit.bins.gain[:, None] ** 2)
    own *= energy_along(fit.amplitudes / stack.trust[..., None], -2)
    return np.minimum(significance, np.where(has_misfit, TOWERING * measured.energy(seen) / (own + 1e-100), np.inf))
