"""Fit the whole axis at once. That is the most precise fit, and it is kept if it leaves nothing but noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.bands import Band, pruned
from modalid.engine.fit.bins import condense
from modalid.engine.fit.pencil import pencil_poles
from modalid.engine.fit.refine import MOST_STEPS, allowed, fit_amplitudes, overlaps, refine
from modalid.engine.fit.scan import SAME_PEAK, find_peaks
from modalid.engine.spectra.axes import ContinuousAxis
from modalid.engine.spectra.model import Model
from modalid.engine.spectra.noise import Noise, estimate_noise
from modalid.engine.spectra.spectrum import Spectrum

MOST_JOINT_POLES = 64  # a step costs the cube of their number
MOST_FITS = 8
ROUGH_STEPS = 4  # while many peaks are still missing, more would only fit their tails
FEW_PEAKS = 4
FALLING = 2.5  # in what is left from round to round; where it falls more slowly, poles only chase misfit
SETTLED = 200.0  # in variances a pole: the bins' error is a thousandth of a move, and so a fifth of a variance
SAME_NOISE = 0.3  # in the logarithm of its level: weights this far off cost a tenth of the precision
BEYOND = 1.2j - 0.02  # a mode just above an FRF's top line, on its axis


@dataclass(frozen=True)
class Search:
    model: Model
    bands: list[Band]  # their poles, end to end, are the model's
    noise: Noise
    residual: Complexes
    is_complete: bool = False  # one fit of the whole axis leaves nothing but noise


def complete(
    spectrum: Spectrum, start: Search, fresh: Complexes, terms: Callable[[Reals], Complexes] | None = None
) -> Search | None:
    """Add the `fresh` poles, and then the peaks that are left, for as long as the misfit falls fast.

    With background `terms` other than the axis's own, none are added.
    """
    model, noise, residual = start.model, start.noise, start.residual
    del start
    tried, left, is_rough = fresh[:0], np.inf, len(fresh) > 0
    beyond = np.array([BEYOND] * isinstance(spectrum.axis, ContinuousAxis), complex)
    for _ in range(MOST_FITS):
        count, steps = len(model.poles), ROUGH_STEPS if is_rough else MOST_STEPS
        model = model.plus(fresh, np.zeros((len(residual), len(fresh))))
        bins = condense(spectrum, noise, residual, model, background=terms)
        first = fit_amplitudes(bins, allowed(bins, model.poles))
        band = Band(refine(first, steps), noise.channel_gain, np.ones(1), 0.0)
        band = pruned(spectrum, band, partial(_significance, noise), steps)
        before, left, excess = left, band.misfit, band.excess(noise)
        model = band.fit.model(noise.channel_gain).over(model.background)
        del residual
        residual = spectrum.residual(model)
        # The noise was measured on the residual before this fit, and its bins were laid out for other poles.
        older, noise = noise, estimate_noise(spectrum, residual)
        is_settled = first.cost - band.fit.cost < max(SETTLED * count, noise.threshold) and not is_rough
        if is_settled and len(model.poles) == count and not excess and _is_same(older, noise) and before < np.inf:
            return Search(model, [band], noise, residual, is_complete=True)
        fresh = fresh[:0]
        if not terms:
            peaks = find_peaks(spectrum, residual, noise, FEW_PEAKS)
            peaks = peaks.only(~(overlaps(peaks.seen, tried) > SAME_PEAK).any(axis=1))
            fresh, tried = peaks.starts, tried if excess else np.append(tried, peaks.seen)
        if excess and left * FALLING > before and (excess > FEW_PEAKS * count * noise.threshold or not len(fresh)):
            if not len(beyond) or model.poles.imag.max(initial=0) > 1 or len(fresh) > FEW_PEAKS:
                return None
            # Such a mode shows no peak, and bends the end of an FRF more than any polynomial.
            fresh, beyond = beyond, beyond[:0]
        if len(fresh) > min(max(2 * FEW_PEAKS, len(model.poles)), MOST_JOINT_POLES - len(model.poles)):
            return None
        is_rough = excess > len(model.poles) * SETTLED and len(fresh) > FEW_PEAKS
    return None


def _is_same(older: Noise, noise: Noise) -> bool:
    ratio = noise.line_gain[::16] * noise.channel_gain.mean() / (older.line_gain[::16] * older.channel_gain.mean())
    return bool(np.abs(np.log(ratio)).max() < SAME_NOISE)


def from_pencil(spectrum: Spectrum, found: Search) -> Search | None:
    """A pencil's poles need no drift terms, which would hide a mode of a cycle or two, nor the noise seen so far."""
    poles, noise = pencil_poles(spectrum), found.noise
    if len(poles) <= len(found.model.poles) * found.is_complete:
        return None
    model = Model.empty(spectrum.axis, len(spectrum.values)).plus(poles, np.zeros((len(spectrum.values), len(poles))))
    terms = partial(_without_drift, spectrum)
    bins = condense(spectrum, noise, spectrum.values, model, background=terms)
    model = fit_amplitudes(bins, allowed(bins, poles)).model(noise.channel_gain)
    residual = spectrum.residual(model)
    whole = complete(spectrum, Search(model, [], estimate_noise(spectrum, residual), residual), poles[:0], terms)
    return whole if whole and len(whole.model.poles) == len(poles) else None


def _without_drift(spectrum: Spectrum, x: Reals) -> Complexes:
    terms = spectrum.axis.background(x)
    terms[1:] = 0
    return terms


def _significance(noise: Noise, band: Band) -> Reals:
    return band.fit.losses / noise.threshold
