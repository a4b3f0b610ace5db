"""Fit the poles in small bands. Within a band, all else is subtracted, and its error is a smooth background.

Small fits converge, cost in proportion to the poles, and keep trouble in one part of the spectrum from another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.fit.bins import Bins, condense
from modalid.engine.fit.refine import MOST_STEPS, Fit, allowed, fit_amplitudes, overlaps, refine
from modalid.engine.spectra.axes import Axis
from modalid.engine.spectra.model import Model, channel_power, power
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum

REACH = 10.0  # half-widths on each side of a pole, which hold 94 % of its energy
FEWEST_LINES = 10  # on each side
COUPLED = 4.0  # times their summed half-widths: the decays of poles farther apart share under 6 % of their energy
WIDTH_RATIO = 8.0  # a pole that is broader than another by more is background to it
MOST_POLES = 16  # in a band: a step costs the cube of their number
BACKGROUND_TERMS = 3  # a level, a slope and a bend
WIDEST = 1 / 6  # of a band, as a half-width: the background could imitate a broader pole
RESTRAINT = 1e-2  # of the relative misfit: keeps two poles from growing without end to cancel each other
RIPPLE_BINS = 6.0  # misfit is smooth across a peak, so about this many bins share one error
PEAK_REACH = 3.0  # half-widths, which hold four fifths of a pole's energy


@dataclass(frozen=True)
class Band:
    fit: Fit
    channel_gain: Reals  # the noise's, times `trust`
    trust: Reals  # under 1 for a channel that fits worse than most
    blind_time: float  # the background can imitate whatever happens before this, in the time that belongs to x
    noise: Noise  # by which it was weighted

    @property
    def amplitudes(self) -> Complexes:
        return self.fit.amplitudes / self.channel_gain[:, None]

    @property
    def misfit(self) -> float:
        """The variance of the residual, in the units of the measurement."""
        return (
            self.fit.cost / float(self.fit.free_bins * np.mean(self.fit.bins.gain**2) * np.sum(self.channel_gain**2))
            + 1e-300
        )

    def under(self, seen: Complexes) -> Mask:
        return peak_bins(self.fit.bins, seen, PEAK_REACH)

    def excess(self, noise: Noise, under: Mask | None = None) -> float:
        """The energy of the residual beyond what noise could have, over some bins or all."""
        left = self.fit.bin_power if under is None else self.fit.bin_power[under]
        expected = len(left) * self.fit.free_bins / len(self.fit.bins.x) * len(self.channel_gain)
        return max(float(left.sum()) - expected - noise.by_chance(expected), 0.0)


def usual_trust(bands: list[Band]) -> Reals:
    """(channels,): the geometric mean over the bands."""
    return np.exp(np.mean([np.log(band.trust) for band in bands], axis=0)) if bands else np.ones(1)


def peak_bins(bins: Bins, seen: Complexes, reach: float) -> Mask:
    """(poles, bins): the bins within `reach` half-widths of each pole, and at least the nearest."""
    distance = np.abs(bins.x - seen.imag[:, None])
    under: Mask = distance <= np.maximum(-reach * seen.real, distance.min(axis=1))[:, None]
    return under


def weakest(seen: Complexes, strength: Reals) -> Mask:
    """The poles of strength under 1. Two that overlap may each be weak only beside the other, so one goes at a time."""
    weak, rank = strength < 1, strength.argsort().argsort()
    dropped: Mask = weak & ~((overlaps(seen, seen) > 0.2) & weak & (rank < rank[:, None])).any(axis=1)
    return dropped


def lay_out(spectrum: Spectrum, poles: Complexes) -> list[Indices]:
    """The poles that have to be fitted together, one array a band, the broadest first."""
    if len(poles) < 2:
        return [np.arange(1)] * len(poles)
    width = np.maximum(np.abs(poles.real), spectrum.spacing_at(poles.imag))
    distance = np.abs(poles.imag[:, None] - poles.imag) / (width[:, None] + width)
    distance[np.maximum(width[:, None], width) > WIDTH_RATIO * np.minimum(width[:, None], width)] = np.inf
    pieces, bands = [chain(distance)], []
    while pieces:
        piece, links = pieces.pop()
        if len(piece) == 1 or (links.max() < COUPLED and len(piece) <= MOST_POLES):
            bands.append(np.sort(piece))
        else:
            pieces += cut(piece, links)
    return sorted(bands, key=lambda band: -width[band].max())


def chain(distance: Reals) -> tuple[Indices, Reals]:
    """Prim's order: every single-linkage cluster is a run in it. Returns the order and each step's length."""
    nearest, order, links = np.minimum(distance[0], 1e300), [0], []
    is_taken = np.zeros(len(distance), bool)
    for _ in range(len(distance) - 1):
        is_taken[order[-1]] = True
        nearest[is_taken] = np.inf
        order.append(int(nearest.argmin()))
        links.append(nearest[order[-1]])
        np.minimum(nearest, distance[order[-1]], out=nearest)
    return np.array(order), np.array(links)


def cut(piece: Indices, links: Reals) -> list[tuple[Indices, Reals]]:
    """A run of a chain, in two at its longest step."""
    at = int(links.argmax()) + 1
    return [(piece[:at], links[: at - 1]), (piece[at:], links[at:])]


def start_band(spectrum: Spectrum, noise: Noise, residual: Complexes, own: Model, change: Model) -> Band:
    """The linear fit of the poles of `own`, which `residual` has had taken out, over the lines around them.

    `change` is what other bands have added to the model since.
    """
    seen, x = spectrum.snapped(own.poles), spectrum.x
    middle = x.searchsorted(seen.imag)
    first = min(x.searchsorted((seen.imag + REACH * seen.real).min()), middle.min() - FEWEST_LINES)
    end = max(x.searchsorted((seen.imag - REACH * seen.real).max()), middle.max() + FEWEST_LINES)
    lines = slice(max(min(first, len(x) - 2 * FEWEST_LINES), 0), min(max(end, 2 * FEWEST_LINES), len(x)))
    low, high = x[lines.start], x[lines.stop - 1]
    alone = max(-2 * REACH * seen.real.min(), 2 * FEWEST_LINES * (high - low) / (lines.stop - lines.start))
    # The background is as stiff under a wide band as under its broadest pole alone, and leaves most lines free.
    terms = min(round(BACKGROUND_TERMS * max((high - low) / alone, 1) + 0.1), max((lines.stop - lines.start) // 6, 1))
    bins = condense(
        spectrum, noise, residual, own, lines, partial(_smooth_terms, spectrum.axis, low, high, terms), WIDEST
    )
    if len(change.poles):
        # A pole that these bins are too coarse to show is too narrow to matter to them.
        shown = change.only(
            ((bins.x - change.poles.imag[:, None]) ** 2 + change.poles.real[:, None] ** 2 > 4 * bins.spread).all(axis=1)
        )
        bins.target[:] -= bins.modes(shown.poles, shown.amplitudes * noise.channel_gain[:, None])
    fit = fit_amplitudes(bins, allowed(bins, own.poles))
    left = power(fit.residual).sum(axis=1) / fit.free_bins
    usual = max(float(np.median(left)), 1.0) * (1 + 2 / fit.free_bins**0.5) if len(left) > 1 else np.inf
    trust = np.sqrt(np.minimum(usual / (left + 1e-300), 1))
    relative = max(fit.cost - fit.free_bins * len(left), 0) / (float(np.vdot(bins.target, bins.target).real) + 1e-300)
    if trust.min() < 1 or relative:
        fit = fit_amplitudes(replace(bins, target=bins.target * trust[:, None]), fit.poles, RESTRAINT * relative)
    return Band(fit, noise.channel_gain * trust, trust, terms * 2 / (high - low), noise)


def _smooth_terms(axis: Axis, low: float, high: float, count: int, x: Reals) -> Complexes:
    """Complex polynomials of the frequency; near 0 Hz also the axis's terms for drift and mass lines."""
    hz = axis.to_hz(np.concatenate([x, [low, high]]))
    angle = np.arccos(np.clip(2 * (hz[:-2] - hz[-2]) / (hz[-1] - hz[-2]) - 1, -1, 1))
    terms = np.cos(np.arange(count)[:, None] * angle) / axis.to_measured(x, np.ones(len(x), complex))
    return np.concatenate([terms, 1j * terms, *([axis.steep_terms(x)] if 4 * low < high else [])])


def pruned(spectrum: Spectrum, band: Band, strength_of: Callable[[Band], Reals], steps: int = MOST_STEPS) -> Band:
    """Drop the poles of strength under 1."""
    while len(band.fit.poles) and (strength := strength_of(band)).min() < 1:
        fit = band.fit
        weak = weakest(spectrum.as_seen(fit.poles), strength)
        band = replace(band, fit=refine(fit_amplitudes(fit.bins, fit.poles[~weak], fit.restraint), steps))
    return band


def fit_background(spectrum: Spectrum, noise: Noise, residual: Complexes) -> Reals:
    """(channels, terms): the axis's own terms, fitted to `residual` in such a way that peaks do not pull them."""
    bins = condense(spectrum, noise, residual, Model.empty(spectrum.axis, len(residual)))
    fit = fit_amplitudes(bins, np.zeros(0, complex))
    for _ in range(3):
        left = channel_power(fit.residual) * np.square(bins.gain / fit.bins.gain) / len(residual)
        left = np.convolve(left, [0.25, 0.5, 0.25], "same")
        if left.max() < noise.threshold:
            break
        fit = fit_amplitudes(bins.scaled((1 + left) ** -0.5), fit.poles)
    return fit.model(noise.channel_gain).background
