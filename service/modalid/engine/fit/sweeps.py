"""Fit the bands of a model in turn, each with all the others subtracted, and drop the poles that are not worth it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.fit.bands import REACH, RIPPLE_BINS, Band, fit_background, lay_out, peak_bins, pruned, start_band
from modalid.engine.fit.refine import MOST_STEPS, overlaps, refine
from modalid.engine.fit.whole import Search
from modalid.engine.spectra.model import Model, channel_power, power
from modalid.engine.spectra.noise import Noise, estimate_noise
from modalid.engine.spectra.peaks import measured_energy
from modalid.engine.spectra.spectrum import Spectrum

BROAD = 0.05  # in damping ratio
TOWERING = 15.0  # in energy
FIRST_STEPS = 8  # for a band with fresh poles, which is fitted again anyway
BIN_ERROR = 1e-3  # of the energy of a band's move, which its bins were not laid out for
STALE_NOISE = 0.15  # in the logarithm of its level


class Sweeper:
    """A model and its residual. It changes in place, since the residual is as large as the data."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.bands: list[Band] = []
        self.model = Model.empty(spectrum.axis, len(spectrum.values))
        self.residual = spectrum.residual(self.model) if spectrum.amend else spectrum.values
        self.noise = estimate_noise(spectrum, self.residual, has_modes=True)
        self.is_due: Mask = np.zeros(0, bool)  # the poles whose band has to be fitted again

    def state(self) -> Search:
        return Search(self.model, self.bands, self.noise, self.residual)

    def level(self) -> None:
        """Take trends and mass lines out of the residual."""
        spectrum, change = self.spectrum, fit_background(self.spectrum, self.noise, self.residual)
        terms = Model(self.model.poles[:0], self.model.amplitudes[:, :0], change)
        self.residual = terms.subtract_from(self.residual, spectrum.axis, spectrum.x)
        self.model, self.noise = self.model.over(change), estimate_noise(spectrum, self.residual)

    def mark_stale(self) -> None:
        """Make the bands due that were weighted by another noise than the present one."""
        changes = []
        for band in self.bands:
            line = self.spectrum.line_of(band.fit.poles.imag[0])
            then, now = (noise.channel_gain * noise.line_gain[line] for noise in (band.noise, self.noise))
            changes.append(float(np.abs(np.log(now / then)).mean()))
        self.is_due |= self._per_pole(changes) > STALE_NOISE

    def sweep(self, fresh: Complexes) -> None:
        """Add the `fresh` poles, and fit every band that has one, or one that is due."""
        spectrum, noise, count = self.spectrum, self.noise, len(self.model.poles)
        model = self.model.plus(fresh, np.zeros((len(self.residual), len(fresh))))
        is_due = np.append(self.is_due, np.ones(len(fresh), bool))
        known = {band.fit.poles.tobytes(): band for band in self.bands}
        self.bands, gains, owners, is_rough = [], [np.zeros(0)], [np.zeros(0)], []
        changed = model.only(np.zeros(0, int))
        for members in lay_out(spectrum, model.poles):
            band, is_first = known.get(model.poles[members].tobytes()), members[-1] >= count
            if band is None or is_due[members].any():
                own, steps = model.only(members), FIRST_STEPS if is_first else MOST_STEPS
                start = start_band(spectrum, noise, self.residual, own, changed)
                worth = partial(_worth, spectrum, noise, is_first)
                band = pruned(spectrum, replace(start, fit=refine(start.fit, steps)), worth, steps)
                places, moves = np.append(own.poles, band.fit.poles), np.hstack([-own.amplitudes, band.amplitudes])
                change = band.fit.bins.modes(places, moves * band.channel_gain[:, None])
                changed = changed.plus(places, moves)
                gains.append(np.full(len(places), np.vdot(change, change).real / len(places)))
                owners.append(np.full(len(places), len(self.bands) if len(band.fit.poles) else -1))
            if len(band.fit.poles):
                self.bands.append(band)
                is_rough.append(is_first)
        poles = np.concatenate([model.poles[:0], *(band.fit.poles for band in self.bands)])
        amplitudes = np.hstack([model.amplitudes[:, :0], *(band.amplitudes for band in self.bands)])
        del self.residual
        self.model = Model(poles, amplitudes, model.background)
        self.residual, gain = spectrum.residual(self.model), np.concatenate(gains)
        if gain.sum() > self.residual.size:
            self.noise = estimate_noise(spectrum, self.residual)
        self.is_due = self._felt(changed.poles, gain, np.concatenate(owners)) | (self._per_pole(is_rough) > 0)

    def _felt(self, moved: Complexes, gain: Reals, owners: Reals) -> Mask:
        """The poles that those changes, of that energy, disturb by more than their band's own misfit."""
        seen, others = self.spectrum.as_seen(self.model.poles), self.spectrum.as_seen(moved)
        distance = np.abs(seen.imag[:, None] - others.imag) / (-REACH * np.minimum(seen.real[:, None], others.real))
        # Beyond a band's reach its background takes up all but the third derivative.
        shares = overlaps(seen, others) / np.maximum(distance, 1) ** 6
        shares[self._per_pole(range(len(self.bands)))[:, None] == owners] *= BIN_ERROR
        borne = self._per_pole([band.excess(self.noise) for band in self.bands])
        is_felt: Mask = shares @ gain > self.noise.threshold + borne
        return is_felt

    def _per_pole(self, values: Sequence[float]) -> Reals:
        return np.repeat(np.array(values, float), [len(band.fit.poles) for band in self.bands])


def _worth(spectrum: Spectrum, noise: Noise, is_first: bool, band: Band) -> Reals:
    """Under 1 for a pole that does no more than fit the ripple under it. At first that is the others' error."""
    fit, excess = band.fit, band.excess(noise)
    worth: Reals = fit.losses / noise.threshold
    if not excess:
        return worth
    seen = spectrum.as_seen(fit.poles)
    if not is_first:
        under = band.under(seen)
        bins, left = under.sum(axis=1), under @ fit.bin_power
        worth = np.minimum(worth, fit.losses * bins / (np.minimum(RIPPLE_BINS, bins / 2) * left))
        # A broad pole can take up a part of any misfit, so it has to explain more than it leaves under its peak.
        poles = spectrum.axis.to_poles(fit.poles)
        worth = np.where(
            np.abs(poles.real) > BROAD * poles.imag, np.minimum(worth, fit.losses / np.minimum(left, excess)), worth
        )
    # Poles that tower over the measurement only cancel each other, and their tails would spoil other bands.
    seen = seen - spectrum.spacing_at(seen.imag)
    measured = measured_energy(spectrum, replace(noise, channel_gain=band.channel_gain), seen)
    own = (power(fit.bins.resonances(fit.poles)) * peak_bins(fit.bins, seen, 1)) @ np.square(fit.bins.gain)
    return np.asarray(np.minimum(worth, TOWERING * measured / (own * channel_power(fit.amplitudes) + 1e-300)))
