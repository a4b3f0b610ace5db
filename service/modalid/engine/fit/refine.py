"""Maximum-likelihood poles by variable projection (Golub and Pereyra, with Kaufman's Jacobian).

The amplitudes follow from the poles, so Levenberg-Marquardt runs on the poles alone.
"""

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.fit.bins import Bins
from modalid.engine.fit.linear import Fit, fit_amplitudes, solve_positive

FLATTEST = 1e-3  # Im q / |Re q| of a pair that stands in for a real pole
CONVERGED = 0.02  # of the residual's variance: a step that gains less moves no pole by a fifth of its deviation
MOST_STEPS = 40
ROUGH = 1.5  # times the noise's variance: a band that leaves more has misfit


def refine(fit: Fit, most_steps: int = MOST_STEPS) -> Fit:
    """Move the poles until no step gains what noise could. Each fit of a stack takes its own steps."""
    if not fit.count or not most_steps:
        return fit
    if fit.poles.ndim == 1:
        return refine(fit[None], most_steps)[0]
    start, count, bins, restraint = fit, fit.count, fit.bins, fit.restraint
    result, moving = fit.poles.copy(), np.arange(len(fit.cost))
    poles, cost, free, curvature, gradient = fit.poles, fit.cost, fit.free_bins, fit.curvature, fit.gradient
    spacing, damping, gain = (
        bins.spacing.ravel()[_bin_above(bins, poles)],
        np.full((len(cost), 1), 1e-9),
        np.full(len(cost), np.inf),
    )
    for steps_left in reversed(range(most_steps)):
        # Unlike noise, misfit does not average out over the channels.
        least = CONVERGED * np.maximum(1.0, cost / free - fit.channels)
        # A pole that chases a band's misfit never arrives, and each step multiplies the effect of rounding on it.
        least = np.maximum(least, (cost / free - ROUGH * fit.channels) * (restraint > 0))
        step = solve_positive(curvature, gradient[:, None], damping)[:, 0]
        if not (goes_on := np.minimum(np.vecdot(step, gradient), gain) >= least).all():
            if not goes_on.any():
                break
            state = moving, restraint, poles, cost, free, curvature, gradient, spacing, damping, step
            moving, restraint, poles, cost, free, curvature, gradient, spacing, damping, step = (
                s[goes_on] for s in state
            )
            bins = bins[goes_on]
        move = step[:, :count] + 1j * step[:, count:]
        # The linearization holds over about one width of a peak.
        move /= np.maximum(np.abs(move) / np.maximum(np.abs(poles.real), spacing / 2), 1)
        trial = fit_amplitudes(bins, allowed(bins, poles + move), restraint)
        is_better = trial.cost < cost
        gain = np.where(is_better, cost - trial.cost, np.inf)
        damping = np.where(is_better[:, None], damping / 10, np.maximum(30 * damping, 1e-3))
        if is_better.any():
            fit, poles, cost = trial, _chosen(is_better, trial.poles, poles), _chosen(is_better, trial.cost, cost)
            result[moving] = poles
            if steps_left:
                curvature, gradient = (
                    _chosen(is_better, trial.curvature, curvature),
                    _chosen(is_better, trial.gradient, gradient),
                )
    return fit if np.array_equal(fit.poles, result) else fit_amplitudes(start.bins, result, start.restraint)


def _chosen(is_new: Mask, new: Reals, old: Reals) -> Reals:
    return new if is_new.all() else np.where(is_new, new.T, old.T).T


def _bin_above(bins: Bins, poles: Complexes) -> Indices:
    """(poles,): the first bin at or above each, counted through the whole stack."""
    if bins.x.size == bins.x.shape[-1]:
        return bins.x.ravel()[:-1].searchsorted(poles.imag)
    below = (bins.x[:, None, :-1] < poles.imag[..., None]).sum(axis=-1)
    above: Indices = below + np.arange(0, bins.x.size, bins.x.shape[-1])[:, None]
    return above


def allowed(bins: Bins, poles: Complexes) -> Complexes:
    """Poles in the upper half-plane, no narrower than the bins can show, no wider or farther out than `widest`."""
    span, centre = bins.widest[..., None], np.abs(poles.imag)
    width = np.minimum(np.maximum(np.abs(poles.real), bins.narrowest.ravel()[_bin_above(bins, poles)]), span)
    centre = np.minimum(
        np.maximum(centre, np.maximum(FLATTEST * width, bins.x[..., :1] - span)), bins.x[..., -1:] + span
    )
    inside: Complexes = (np.copysign(width, poles.real) + 1j * centre) * (poles != 0)
    return inside
