"""Maximum-likelihood poles by variable projection (Golub and Pereyra, with Kaufman's Jacobian).

The amplitudes follow from the poles, so Levenberg-Marquardt runs on the poles alone.
"""

import numpy as np

from modalid.engine.arrays import Complexes, Indices
from modalid.engine.fit.bins import Bins
from modalid.engine.fit.linear import Fit, fit_amplitudes, solve_positive

FLATTEST = 1e-3  # Im q / |Re q| of a pair that stands in for a real pole
CONVERGED = 0.02  # of the residual's variance: a step that gains less moves no pole by a fifth of its deviation
MOST_STEPS = 40


def refine(fit: Fit, most_steps: int = MOST_STEPS) -> Fit:
    """Move the poles until no step gains what noise could. Each fit of a stack takes its own steps."""
    if not fit.count or not most_steps:
        return fit
    if fit.poles.ndim == 1:
        return refine(fit[None], most_steps)[0]
    start, count, bins = fit, fit.count, fit.bins
    poles, cost, curvature, gradient = (part.copy() for part in (fit.poles, fit.cost, fit.curvature, fit.gradient))
    spacing = bins.spacing.ravel()[_bin_above(bins, poles)]
    # Unlike noise, misfit does not average out over the channels.
    least = CONVERGED * np.maximum(1.0, cost / start.free_bins - fit.channels)
    moving, damping, is_gaining = np.arange(len(cost)), np.full((len(cost), 1), 1e-9), np.ones(len(cost), bool)
    for steps_left in reversed(range(most_steps)):
        step = solve_positive(curvature[moving], gradient[moving, None], damping[moving])[:, 0]
        if not (goes_on := is_gaining & (np.vecdot(step, gradient[moving]) >= least[moving])).all():
            if not goes_on.any():
                break
            moving, step, bins = moving[goes_on], step[goes_on], bins[goes_on]
        move, before = step[:, :count] + 1j * step[:, count:], poles[moving]
        # The linearization holds over about one width of a peak.
        move /= np.maximum(np.abs(move) / np.maximum(np.abs(before.real), spacing[moving] / 2), 1)
        trial = fit_amplitudes(bins, allowed(bins, before + move), start.restraint[moving])
        gain = cost[moving] - trial.cost
        is_better = gain > 0
        damping[moving] = np.where(is_better[:, None], damping[moving] / 10, np.maximum(30 * damping[moving], 1e-3))
        is_gaining = ~is_better | (gain >= least[moving])
        if len(better := moving[is_better]):
            fit, poles[better], cost[better] = trial, trial.poles[is_better], trial.cost[is_better]
            if not (steps_left and is_gaining.any()):
                break
            curvature[better], gradient[better] = trial.curvature[is_better], trial.gradient[is_better]
            least = CONVERGED * np.maximum(1.0, cost / start.free_bins - fit.channels)
    return fit if np.array_equal(fit.poles, poles) else fit_amplitudes(start.bins, poles, start.restraint)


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
    centre = np.minimum(np.maximum(centre, np.maximum(FLATTEST * width, bins.x[..., :1] - span)), bins.x[..., -1:] + span)
    inside: Complexes = (np.copysign(width, poles.real) + 1j * centre) * (poles != 0)
    return inside
