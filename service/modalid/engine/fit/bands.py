"""Fit the poles in small bands. Within a band, all else is subtracted, and its error is a smooth background.

Small fits converge, cost in proportion to the poles, and keep trouble in one part of the spectrum from another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.fit.bins import Bins, condense_each
from modalid.engine.fit.linear import Fit, fit_amplitudes
from modalid.engine.fit.refine import allowed, refine
from modalid.engine.fit.stack import Stackable, energy_along
from modalid.engine.spectra.axes import Axis
from modalid.engine.spectra.model import Model, overlaps
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum

REACH = 10.0  # half-widths on each side of a pole, which hold 94 % of its energy
FEWEST_LINES = 10  # on each side
BACKGROUND_TERMS = 3  # a level, a slope and a bend
WIDEST = 1 / 6  # of a band, as a half-width: the background could imitate a broader pole
RESTRAINT = 1e-2  # of the relative misfit: keeps two poles from growing without end to cancel each other
STANDS_IN = 0.2  # in overlap: four half-widths, within which one weak pole can hide another's worth
FEW_POLES = 3  # enough poles bring any band down to its noise, so that proves something only of a few
FREE_STEPS = 6  # from a start so near, a true pair needs three
PEAK_REACH = 3.0  # half-widths, which hold four fifths of a pole's energy


@dataclass(frozen=True)
class Band(Stackable):
    """One band, or a stack of them."""

    fit: Fit
    channel_gain: Reals  # the noise's, times `trust`
    trust: Reals  # under 1 for a channel that fits worse than most
    blind_time: Reals  # the background can imitate whatever happens before this, in the time that belongs to x

    @property
    def amplitudes(self) -> Complexes:
        return self.fit.amplitudes / self.channel_gain[..., None]

    def under(self, seen: Complexes) -> Mask:
        return peak_bins(self.fit.bins, seen, PEAK_REACH)

    def excess(self, noise: Noise, under: Mask | None = None) -> Reals:
        """The energy of the residual beyond what noise could have, over some bins or all."""
        fit = self.fit
        left, expected = fit.bin_power, fit.free_bins * fit.channels
        if under is not None:
            left, expected = left * under, expected * under.sum(axis=-1) / fit.bins.count
        beyond: Reals = np.maximum(left.sum(axis=-1) - expected - noise.by_chance(expected), 0.0)
        return beyond

    def with_poles(self, poles: Complexes, steps: int) -> "Band":
        return replace(self, fit=refine(fit_amplitudes(self.fit.bins, poles, self.fit.restraint), steps))

    def unrestrained(self, noise: Noise) -> "Band":
        """The restraint keeps a close pair from its true poles, so it is lifted where only noise is then left."""
        fit = self.fit
        if not 1 < fit.count <= FEW_POLES or not self.excess(noise).any():
            return self
        free = replace(self, fit=refine(fit_amplitudes(fit.bins, _side_by_side(fit.poles)), FREE_STEPS))
        is_clean = free.excess(noise) == 0
        poles, restraint = np.where(is_clean[:, None], free.fit.poles, fit.poles), fit.restraint * ~is_clean
        return replace(self, fit=fit_amplitudes(fit.bins, poles, restraint)) if is_clean.any() else self

    def unstacked(self) -> list["Band"]:
        """The bands of a stack, with no empty place."""
        counts, bands = np.count_nonzero(self.fit.poles, axis=1), []
        for count in np.unique(counts[counts > 0]).tolist():
            alike = self if (counts == count).all() else self[counts == count]
            if count < self.fit.count:
                alike = alike.with_poles(alike.fit.poles[:, :count], 0)
            _ = alike.fit.losses, alike.fit.covariance, alike.fit.bin_power  # cached, and cheaper for all at once
            bands += [alike[index] for index in range(len(alike.trust))]
        return bands


def _side_by_side(poles: Complexes) -> Complexes:
    """(bands, places). A close pair is often caught as a broad pole under a narrow one, and crawls out of that."""
    first, second = poles[:, 0], poles[:, 1]
    narrow, gap = np.where(first.real > second.real, first, second), first - second
    is_stacked = (np.count_nonzero(poles, axis=1) == 2) & (np.abs(gap.imag) < np.abs(gap.real))
    starts = poles.copy()
    starts[is_stacked, :2] = (narrow[:, None] + 1j * narrow.real[:, None] * [-1 / 3, 1 / 3])[is_stacked]
    return starts


def peak_bins(bins: Bins, seen: Complexes, reach: float) -> Mask:
    """(poles, bins): the bins within `reach` half-widths of each pole, and at least the nearest."""
    distance = np.abs(bins.x[..., None, :] - seen.imag[..., None])
    under: Mask = distance <= np.maximum(-reach * seen.real, distance.min(axis=-1))[..., None]
    return under & (bins.gain > 0)[..., None, :]


def weakest(seen: Complexes, strength: Reals) -> Mask:
    """The poles of strength under 1. Two that overlap may each be weak only beside the other, so one goes at a time."""
    weak, rank = strength < 1, strength.argsort().argsort()
    is_weaker = weak[..., None, :] & (rank[..., None, :] < rank[..., None])
    dropped: Mask = weak & ~((overlaps(seen, seen) > STANDS_IN) & is_weaker).any(axis=-1)
    return dropped


def start_bands(spectrum: Spectrum, noise: Noise, residual: Complexes, model: Model, members: Indices) -> Band:
    """A stack: the linear fit of some poles of `model`, which `residual` has had taken out, over the lines around."""
    x, is_filled = spectrum.x, members >= 0
    seen = spectrum.snapped(model.poles[np.where(is_filled, members, members[:, :1])])
    middle = x.searchsorted(seen.imag)
    first = np.minimum(x.searchsorted(seen.imag + REACH * seen.real), middle - FEWEST_LINES).min(axis=1)
    end = np.maximum(x.searchsorted(seen.imag - REACH * seen.real), middle + FEWEST_LINES).max(axis=1)
    first = np.maximum(np.minimum(first, len(x) - 2 * FEWEST_LINES), 0)
    end = np.minimum(np.maximum(end, 2 * FEWEST_LINES), len(x))
    low, high = x[first], x[end - 1]
    alone = np.maximum(-2 * REACH * seen.real.min(axis=1), 2 * FEWEST_LINES * (high - low) / (end - first))
    # The background is as stiff under a wide band as under its broadest pole alone, and leaves most lines free.
    terms = np.rint(BACKGROUND_TERMS * np.maximum((high - low) / alone, 1) + 0.1).astype(int)
    terms = np.minimum(terms, np.maximum((end - first) // 6, 1))
    poles = model.poles[members] * is_filled
    amplitudes = (model.amplitudes[:, members] * is_filled).transpose(1, 0, 2)
    background = partial(_smooth_terms, spectrum.axis, low, high, terms)
    lines = np.column_stack([first, end])
    bins = condense_each(spectrum, noise, residual, poles, amplitudes, lines, background, WIDEST)
    fit = fit_amplitudes(bins, allowed(bins, poles), with_slopes=False)
    free, channels = fit.free_bins[:, None], fit.channels
    left = energy_along(fit.residual, -1) / free
    median = np.sort(left)[:, (channels - 1) // 2 : channels // 2 + 1].mean(axis=1, keepdims=True)
    trust = np.sqrt(np.minimum(np.maximum(median, 1.0) * (1 + 2 / free**0.5) / (left + 1e-300), 1))
    relative = np.maximum(fit.cost - fit.free_bins * channels, 0) / (energy_along(bins.target, -1).sum(axis=1) + 1e-300)
    bins.target[:] *= trust[..., None]
    fit = fit_amplitudes(bins, fit.poles, RESTRAINT * relative)
    return Band(fit, noise.channel_gain * trust, trust, terms * 2 / (high - low))


def _smooth_terms(axis: Axis, low: Reals, high: Reals, counts: Indices, x: Reals) -> Complexes:
    """Complex polynomials of the frequency; near 0 Hz also the axis's terms for drift and mass lines."""
    hz, orders = axis.to_hz(np.column_stack([x, low, high])), np.arange(counts.max())[:, None]
    angle = np.arccos(np.clip(2 * (hz[:, :-2] - hz[:, -2:-1]) / (hz[:, -1:] - hz[:, -2:-1]) - 1, -1, 1))
    terms = np.cos(orders * angle[:, None]) * (orders < counts[:, None, None])
    terms = terms * (1 / axis.to_measured(x, np.ones(1, complex)))[..., None, :]
    if not (is_low := 4 * low < high).any():
        return np.concatenate([terms, 1j * terms], axis=1)
    steep = axis.steep_terms(x.ravel()).reshape(-1, *x.shape).transpose(1, 0, 2)
    return np.concatenate([terms, 1j * terms, steep * is_low[:, None, None]], axis=1)


def pruned(
    spectrum: Spectrum, stack: Band, strength_of: Callable[[Band], Reals], steps: int, at_first: Reals | float = np.inf
) -> list[Band]:
    """Drop the poles of strength under 1, or with less `at_first`. The bands come back in several stacks."""
    done = []
    while stack.fit.count:
        poles = stack.fit.poles
        strength = np.nan_to_num(np.minimum(strength_of(stack), at_first), posinf=np.inf)
        strength, at_first = np.where(poles == 0, np.inf, strength), np.inf
        if (is_done := strength.min(axis=1) >= 1).all():
            break
        poles = (poles * ~weakest(spectrum.as_seen(poles), strength))[~is_done]
        poles = np.take_along_axis(poles, (poles == 0).argsort(kind="stable"), axis=1)
        done += [stack[is_done]] if is_done.any() else []
        stack = stack[~is_done].with_poles(poles[:, : np.count_nonzero(poles, axis=1).max()], steps)
    return [*done, stack]
