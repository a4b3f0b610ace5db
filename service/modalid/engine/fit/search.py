"""Grow a model until its residual holds no more peaks: scan, add, fit the bands, prune, and again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.fit.bands import (
    MOST_POLES,
    REACH,
    RIPPLE_BINS,
    Band,
    fit_background,
    lay_out,
    pruned,
    start_band,
    usual_trust,
)
from modalid.engine.fit.refine import overlaps, refine
from modalid.engine.fit.scan import find_peaks
from modalid.engine.fit.whole import FALLING, MOST_JOINT_POLES, Search, complete, from_pencil
from modalid.engine.spectra.model import Model, channel_power
from modalid.engine.spectra.noise import estimate_noise
from modalid.engine.spectra.peaks import measured_energy, tall_peaks
from modalid.engine.spectra.spectrum import Spectrum

ROUNDS = 3  # the peaks; what they hid; and what is left of both. More would only chase misfit
UNDER_ONE_PEAK = 0.1  # in overlap
BROAD = 0.05  # in damping ratio
MOST_SWEEPS = 8
FAINT = 0.01  # of the measured energy under its peak: a lesser peak is no more than a mode's imperfection
PROGRESS = 0.3  # in the mean logarithm of the bands' misfit
FAINTEST = 0.001  # the same, away from all poles: the scan sees a third of a mode that just makes a mark
BESIDE = 0.025  # in overlap: twelve half-widths
CROWD = 3  # poles under one peak
TOWERING = 30.0  # in energy
NEARLY_CLEAN = 1e-4  # of the poles' energy


class _Growth:
    """A model and its residual. It changes in place, since the residual is as large as the data."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.bands: list[Band] = []
        self.model = Model.empty(spectrum.axis, len(spectrum.values))
        self.residual = spectrum.residual(self.model) if spectrum.amend else spectrum.values
        self.noise = estimate_noise(spectrum, self.residual, has_modes=True)
        self.tried = np.zeros(0, complex)
        self.tall = tall_peaks(spectrum, self.residual, self.noise)
        self.failed_at = np.inf

    def peaks(self, is_level: bool) -> Complexes:
        """Those worth trying next. Unless the residual `is_level`, trends and mass lines are first taken out of it."""
        spectrum = self.spectrum
        if not is_level:
            change = fit_background(spectrum, self.noise, self.residual)
            terms = Model(self.model.poles[:0], self.model.amplitudes[:, :0], change)
            self.residual = terms.subtract_from(self.residual, spectrum.axis, spectrum.x)
            self.model, self.noise = self.model.over(change), estimate_noise(spectrum, self.residual)
        noise = replace(self.noise, channel_gain=self.noise.channel_gain * usual_trust(self.bands))
        known = spectrum.as_seen(self.model.poles)
        peaks = find_peaks(spectrum, self.residual, noise, not is_level, self.tried)
        if not self.is_tidy() and len(known):
            near = overlaps(peaks.seen, known)
            least = np.where(near.max(axis=1) > BESIDE, FAINT, FAINTEST)
            is_large = peaks.energy > least * measured_energy(spectrum, noise, peaks.seen)
            peaks = peaks.only(is_large & ((near > UNDER_ONE_PEAK).sum(axis=1) < CROWD))
        peaks = peaks.only(slice(max(len(spectrum.x) // 4 - len(known), 0)))
        self.tried = np.append(self.tried, peaks.seen)
        # A tall peak must not go missing because it made its own noise, or because a false peak hid it.
        known = np.append(known, spectrum.as_seen(peaks.starts))
        is_missing = ~(overlaps(self.tall, known) > UNDER_ONE_PEAK).any(axis=1)
        missing, self.tall = self.tall[is_missing], self.tall[~is_missing]
        return np.append(missing, peaks.starts)

    def is_tidy(self) -> bool:
        """Whether most bands leave nothing but noise, so that what is left in the others is likely to be modes."""
        return sum(not band.excess(self.noise) for band in self.bands) > 2 / 3 * len(self.bands)

    def state(self) -> Search:
        return Search(self.model, self.bands, self.noise, self.residual)

    def _as_whole(self) -> Search | None:
        """Try the whole axis again if the bands leave no more than their own errors, and much less than last time."""
        noise, poles = self.noise, len(self.model.poles)
        left = sum(band.excess(noise) for band in self.bands)
        if poles > MOST_JOINT_POLES or left > self.failed_at / FALLING:
            return None
        if left > max(poles, 1) * noise.threshold + NEARLY_CLEAN * noise.energies(self.spectrum, self.model).sum():
            return None
        self.failed_at = left
        return complete(self.spectrum, self.state(), self.model.poles[:0])

    def add(self, fresh: Complexes) -> Mask:
        """Returns the poles that are due for a fit: the `fresh` ones, or all if there are none."""
        count = len(self.model.poles)
        self.model = self.model.plus(fresh, np.zeros((len(self.residual), len(fresh))))
        return np.arange(count + len(fresh)) >= (count if len(fresh) else 0)

    def settle(self, fresh: Complexes) -> Search | None:
        """Fit the bands in turn until none is moved by the others. Without `fresh` poles, all are fitted again.

        Returns the fit of the whole axis, as soon as that leaves nothing but noise.
        """
        is_due, left = self.add(fresh), np.inf
        for sweep in range(MOST_SWEEPS):
            is_due = self.sweep(is_due, is_first=sweep == 0 and len(fresh) > 0)
            before, left = left, float(np.mean([np.log(band.misfit) for band in self.bands] or 0))
            if whole := self._as_whole():
                return whole
            if not is_due.any() or left > before - PROGRESS:
                break
        return None

    def sweep(self, is_due: Mask, is_first: bool) -> Mask:
        """Fit the bands that hold a pole that `is_due`. Returns the poles that are due after that."""
        spectrum, noise, model = self.spectrum, self.noise, self.model
        known = {band.fit.poles.tobytes(): band for band in self.bands if band.blind_time}
        self.bands, gains = [], [np.zeros(0)]
        changed = model.only(np.zeros(0, int))
        for members in lay_out(spectrum, model.poles):
            band = known.get(model.poles[members].tobytes())
            if band is None or is_due[members].any():
                own = model.only(members)
                start = start_band(spectrum, noise, self.residual, own, changed)
                band = pruned(spectrum, replace(start, fit=refine(start.fit)), partial(self._worth, is_first))
                places, steps = np.append(own.poles, band.fit.poles), np.hstack([-own.amplitudes, band.amplitudes])
                change = band.fit.bins.modes(places, steps * band.channel_gain[:, None])
                changed = changed.plus(places, steps)
                gains.append(np.full(len(places), np.vdot(change, change).real / len(places)))
            self.bands += [band] * bool(len(band.fit.poles))
        poles = np.concatenate([model.poles[:0], *(band.fit.poles for band in self.bands)])
        amplitudes = np.hstack([model.amplitudes[:, :0], *(band.amplitudes for band in self.bands)])
        del self.residual
        self.model = Model(poles, amplitudes, model.background)
        self.residual, gain = spectrum.residual(self.model), np.concatenate(gains)
        if gain.sum() > self.residual.size:
            self.noise = estimate_noise(spectrum, self.residual)
        return self._felt(changed.poles, gain)

    def _felt(self, moved: Complexes, gain: Reals) -> Mask:
        """The poles that those changes, of that energy, disturb by more than their band's own misfit."""
        seen, others = self.spectrum.as_seen(self.model.poles), self.spectrum.as_seen(moved)
        distance = np.abs(seen.imag[:, None] - others.imag) / (-REACH * np.minimum(seen.real[:, None], others.real))
        # Beyond a band's reach its background takes up all but the third derivative.
        felt = (overlaps(seen, others) / np.maximum(distance, 1) ** 6) @ gain
        borne = np.repeat([band.excess(self.noise) for band in self.bands], [len(b.fit.poles) for b in self.bands])
        is_felt: Mask = felt > self.noise.threshold + borne
        return is_felt

    def _worth(self, is_first: bool, band: Band) -> Reals:
        """Under 1 for a pole that does no more than fit the ripple under it. At first that is the others' error."""
        fit, worth = band.fit, band.fit.losses / self.noise.threshold
        seen = self.spectrum.as_seen(fit.poles)
        if not is_first and band.excess(self.noise):
            under = band.under(seen)
            ripple = under @ channel_power(fit.residual) / (under.sum(axis=1) * len(fit.residual))
            worth = np.minimum(
                worth, fit.losses / (np.minimum(RIPPLE_BINS, under.sum(axis=1) / 2) * ripple * len(fit.residual))
            )
            # A broad pole can take up a part of any misfit, so it has to explain more than it leaves.
            poles = self.spectrum.axis.to_poles(fit.poles)
            is_broad = np.abs(poles.real) > BROAD * poles.imag
            worth = np.where(is_broad, np.minimum(worth, fit.losses / band.excess(self.noise)), worth)
        if band.excess(self.noise):
            # Poles that tower over the measurement only cancel each other, and their tails would spoil other bands.
            noise = replace(self.noise, channel_gain=band.channel_gain)
            height = noise.energies(self.spectrum, Model(fit.poles, band.amplitudes, band.amplitudes))
            worth = np.minimum(
                worth,
                TOWERING
                * measured_energy(self.spectrum, noise, seen - self.spectrum.spacing_at(seen.imag))
                / (height + 1e-300),
            )
        return worth


def search(spectrum: Spectrum, progress: Callable[[str], None]) -> Search:
    """A tidy record is done after a few fits of the whole axis. Any other is fitted in bands."""
    growth = _Growth(spectrum)
    fresh = growth.peaks(is_level=True)
    progress(f"fitting {len(fresh)} poles")
    found = complete(spectrum, growth.state(), fresh) if len(fresh) <= 2 * MOST_POLES else None
    found = found or _in_bands(growth, fresh, progress)
    return from_pencil(spectrum, found) or found


def first_round(spectrum: Spectrum) -> Search:
    """The peaks that show at once, each fitted once."""
    growth = _Growth(spectrum)
    growth.sweep(growth.add(growth.peaks(is_level=True)), is_first=True)
    return growth.state()


def _in_bands(growth: _Growth, fresh: Complexes, progress: Callable[[str], None]) -> Search:
    for count in range(2 * ROUNDS):
        if count >= ROUNDS and not growth.is_tidy():
            break
        fresh = growth.peaks(is_level=False) if count else fresh
        if not len(fresh):
            break
        progress(f"fitting {len(growth.model.poles) + len(fresh)} poles in bands")
        poles = len(growth.model.poles)
        if whole := growth.settle(fresh):
            return whole
        if count and len(growth.model.poles) == poles and growth.is_tidy():
            break
    progress("refining")
    growth.failed_at = np.inf
    return growth.settle(np.zeros(0, complex)) or growth.state()
