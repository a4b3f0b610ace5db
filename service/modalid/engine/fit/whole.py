"""Fit the whole axis at once. That is the most precise fit, and it is kept if it leaves nothing but noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.bands import Band, pruned
from modalid.engine.fit.bins import condense
from modalid.engine.fit.linear import APART, Fit, fit_amplitudes
from modalid.engine.fit.pencil import pencil_poles
from modalid.engine.fit.refine import MOST_STEPS, allowed, refine
from modalid.engine.fit.scan import SAME_PEAK, Peaks, find_peaks
from modalid.engine.spectra.axes import ContinuousAxis
from modalid.engine.spectra.model import Model, overlaps
from modalid.engine.spectra.noise import Noise, estimate_noise
from modalid.engine.spectra.peaks import MeasuredPower
from modalid.engine.spectra.spectrum import Spectrum

MOST_JOINT_POLES = 64  # a step costs the cube of their number
MOST_FITS = 12  # a tidy record takes two or three, a dense one five, and a sweep can take all
ROUGH_STEPS = 4  # while many peaks are still missing, more would only fit their tails
FEW_PEAKS = 4  # noise alone offers up to this many
LEAST_FALL, FALLING = 2.5, 10.0  # in the misfit from fit to fit: the least at first, and what is always enough
ONE_PEAK = 0.5  # in overlap: the two have no dip between them
STACKED_SHARE = 0.2  # of the poles: even a square plate has fewer so close
MOST_FALLS = 3  # close to the noise, where it cannot fall fast
SETTLED = 200.0  # in variances a pole: the bins' error is a thousandth of a move, and so a fifth of a variance
CREEP = 1.0  # in variances: a fit that gains less has moved no pole by more than its deviation
SAME_NOISE = 0.3  # in the logarithm of its level: weights this far off cost a tenth of the precision
MOST_REWEIGHTINGS = 1  # near 0 Hz, the noise and the drift terms can trade places without end, and move no pole
BEYOND = 1.2j - 0.02  # a mode just above an FRF's top line, on its axis


@dataclass(frozen=True)
class Search:
    spectrum: Spectrum
    model: Model
    stacks: list[Band]  # their poles are the model's
    noise: Noise
    residual: Complexes
    is_complete: bool = False  # one fit of the whole axis leaves nothing but noise

    @cached_property
    def trusted_noise(self) -> Noise:
        """With less weight for the channels that usually fit worse than most."""
        trust = [row for stack in self.stacks for row in stack.trust[stack.fit.poles.any(axis=1)]]
        return replace(self.noise, channel_gain=self.noise.channel_gain * np.exp(np.log(trust or [1]).mean(axis=0)))

    @cached_property
    def measured(self) -> MeasuredPower:
        return MeasuredPower(self.spectrum, self.trusted_noise)


def complete(start: Search, fresh: Complexes, terms: Callable[[Reals], Complexes] | None = None) -> Search | None:
    """Add the `fresh` poles, and then the peaks that are left, for as long as the misfit falls fast.

    With background `terms` other than the axis's own, none are added.
    """
    spectrum, model, noise, residual = start.spectrum, start.model, start.noise, start.residual
    del start
    tried, left, steps, falls = fresh[:0], np.inf, ROUGH_STEPS if len(fresh) else MOST_STEPS, [LEAST_FALL]
    calm_fits = 0
    for fits_left in reversed(range(MOST_FITS)):
        count = len(model.poles)
        model = model.with_starts(fresh)
        bins = condense(spectrum, noise, residual, model, background=terms)
        first = fit_amplitudes(bins, allowed(bins, model.poles))
        stacks = [_refined(spectrum, noise, first, steps)]
        band = stacks[0][0]
        before, left, excess = left, _misfit(band), float(band.excess(noise))
        if excess and len(fresh) and count:
            # As overlapping modes are found, the misfit falls ever faster. As imperfection is chased, ever more slowly.
            falls.append(before / left)
            is_near = excess < SETTLED * count and len(falls) <= MOST_FALLS
            if falls[-1] < min(falls[-2], FALLING) and not is_near:
                return None
        # A few poles describe a drift with amplitude, but a shift between set-ups takes one for each.
        if excess and spectrum.axis.is_transfer and _is_stacked(spectrum.as_seen(band.fit.poles)):
            return None
        model = band.fit.model(noise.channel_gain).over(model.background)
        del residual
        residual = spectrum.residual(model)
        # The noise was measured on the residual before this fit, and its bins were laid out for other poles.
        older, noise = noise, estimate_noise(spectrum, residual)
        gain = float(first.cost - band.fit.cost)
        is_settled = gain < max(SETTLED * count, noise.threshold) and before < np.inf
        # A residual is amended by turns with the poles. Until that settles, it has false peaks beside them.
        is_lagging = spectrum.amend is not None and gain > CREEP and fits_left > 0
        is_calm = is_settled and not is_lagging and steps == MOST_STEPS and len(model.poles) == count and not excess
        calm_fits = (calm_fits + 1) * is_calm
        if calm_fits > MOST_REWEIGHTINGS or (is_calm and _is_same(older, noise)):
            return Search(spectrum, model, stacks, noise, residual, is_complete=True)
        fresh = fresh[:0]
        if not terms:
            peaks = _peaks_left(Search(spectrum, model, stacks, noise, residual), tried, is_lagging)
            fresh, tried = peaks.starts, tried if excess else np.append(tried, peaks.seen)
        if excess and isinstance(spectrum.axis, ContinuousAxis) and model.poles.imag.max(initial=0) < 1:
            # A mode just above an FRF's top line shows no peak, and bends its end more than any polynomial.
            fresh = np.append(fresh, BEYOND)
        if len(model.poles) + len(fresh) > MOST_JOINT_POLES:
            return None
        steps = 2 * ROUGH_STEPS if excess > SETTLED * len(model.poles) and len(fresh) > FEW_PEAKS else MOST_STEPS
    return None


def _refined(spectrum: Spectrum, noise: Noise, start: Fit, steps: int) -> Band:
    """A stack of one, without the poles that noise could have made."""
    stack = Band(refine(start[None], ROUGH_STEPS), noise.channel_gain[None], np.ones((1, 1)), np.zeros(1))
    if steps > ROUGH_STEPS:
        if not stack.excess(noise).any():
            # A pole in mere noise wanders for dozens of steps, and would not double its energy in them.
            (stack,) = pruned(spectrum, stack, lambda band: 2 * _significance(noise, band), ROUGH_STEPS)
        stack = replace(stack, fit=refine(stack.fit, steps - ROUGH_STEPS))
    return pruned(spectrum, stack, partial(_significance, noise), steps)[0]


def _misfit(band: Band) -> float:
    """The variance of the residual, in the units of the measurement."""
    fit = band.fit
    return float(fit.cost / (fit.free_bins * np.mean(fit.bins.gain**2) * np.sum(band.channel_gain**2))) + 1e-300


def _peaks_left(found: Search, tried: Complexes, is_lagging: bool) -> Peaks:
    """The strongest that are new."""
    spectrum, poles = found.spectrum, found.model.poles
    peaks = find_peaks(spectrum, found.residual, found.noise)
    peaks = peaks.only(overlaps(peaks.seen, tried).max(axis=1, initial=0) < SAME_PEAK)
    if is_lagging:
        peaks = peaks.only(overlaps(peaks.seen, spectrum.as_seen(poles)).max(axis=1, initial=0) < APART)
    return peaks.only(slice(max(2 * FEW_PEAKS, len(poles) // 2)))


def _is_stacked(seen: Complexes) -> bool:
    """Whether many poles share their peak with another. A few pairs are close modes; more are imperfection."""
    stacked = np.count_nonzero(np.triu(overlaps(seen, seen) > ONE_PEAK, 1).any(axis=0))
    return bool(stacked >= max(FEW_PEAKS - 1, STACKED_SHARE * len(seen)))


def _is_same(older: Noise, noise: Noise) -> bool:
    ratio = noise.line_gain[::16] * noise.channel_gain.mean() / (older.line_gain[::16] * older.channel_gain.mean())
    return bool(np.abs(np.log(ratio)).max() < SAME_NOISE)


def from_pencil(found: Search) -> Search | None:
    """A pencil's poles need no drift terms, which would hide a mode of a cycle or two, nor the noise seen so far."""
    spectrum, poles, noise = found.spectrum, pencil_poles(found.spectrum), found.noise
    if len(poles) < max(len(found.model.poles) * found.is_complete, 1):
        return None
    model = Model.empty(spectrum.axis, len(spectrum.values)).with_starts(poles)
    terms = partial(_without_drift, spectrum)
    bins = condense(spectrum, noise, spectrum.values, model, background=terms)
    model = fit_amplitudes(bins, allowed(bins, poles)).model(noise.channel_gain)
    residual = spectrum.residual(model)
    whole = complete(Search(spectrum, model, [], estimate_noise(spectrum, residual), residual), poles[:0], terms)
    return whole if whole and len(whole.model.poles) == len(poles) else None


def _without_drift(spectrum: Spectrum, x: Reals) -> Complexes:
    terms = spectrum.axis.background(x)
    terms[1:] = 0
    return terms


def _significance(noise: Noise, band: Band) -> Reals:
    return band.fit.losses / noise.threshold
