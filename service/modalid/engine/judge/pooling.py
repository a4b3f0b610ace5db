"""Each event on its own: what it adds to the precision, and how far the events scatter."""

from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.estimate import Estimate
from modalid.engine.fit.bands import start_bands
from modalid.engine.fit.bins import Bins, condense
from modalid.engine.fit.layout import lay_out
from modalid.engine.fit.linear import Fit, fit_amplitudes, pole_covariance, solve_positive
from modalid.engine.fit.refine import allowed, refine
from modalid.engine.judge.candidates import in_rad_s
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import Model
from modalid.engine.spectra.noise import CHANCE, estimate_noise
from modalid.engine.spectra.spectrum import Spectrum

POOLING_STEPS = 3


def with_events(record: Record, estimates: list[Estimate], is_linear: bool, is_asked: bool) -> list[Estimate]:
    """The search saw all events cut to one length. Here each counts whole, and gets values of its own."""
    chosen = [i for i, e in enumerate(estimates) if is_linear or e.reason in ("", "steady_tone", "harmonic")]
    # With one hit at each place, the search has seen all that there is, and their scatter too.
    pools = sum(not event.reason for event in record.events or ()) > record.channels.shape[1]
    if record.event_spectra is None or not chosen or not (pools or is_asked):
        return estimates
    axis = record.spectrum.axis
    poles = axis.from_poles(np.array([estimates[i].pole for i in chosen]))
    covariance = np.array([estimates[i].covariance for i in chosen], float)
    if is_linear and pools:
        events = [_whole_axis(spectrum, poles) for spectrum in record.event_spectra()]
        poles, pooled = _pooled([bins for bins, _ in events], [variance for _, variance in events], poles)
        covariance = in_rad_s(axis, poles, pooled)
        singles = [_own_values(fit_amplitudes(bins, allowed(bins, poles)), variance) for bins, variance in events]
    else:
        singles = [_in_bands(spectrum, poles) for spectrum in record.event_spectra()]
    own = np.array([values for values, _ in singles])
    variances = np.array([variance for _, variance in singles]) * np.abs(axis.pole_slope(own)) ** 2
    own = axis.to_poles(own)
    estimates = list(estimates)
    for k, index in enumerate(chosen):
        scatter = [_scatter(part, variances[:, k]) for part in (own[:, k].real, own[:, k].imag)]
        estimates[index] = replace(estimates[index], by_event=tuple(own[:, k].tolist()))
        if pools:
            pole = complex(axis.to_poles(poles[k : k + 1])[0])
            estimates[index] = replace(estimates[index], pole=pole, covariance=covariance[k] + np.diag(scatter))
    return estimates


def _whole_axis(spectrum: Spectrum, poles: Complexes) -> tuple[Bins, float]:
    """Bins for one event, and by how much the correlation of its channels' noise raises a variance."""
    model = Model.empty(spectrum.axis, len(spectrum.values)).with_starts(poles)
    residual = spectrum.values
    for _ in range(2):
        noise = estimate_noise(spectrum, residual)
        bins = condense(spectrum, noise, residual, model)
        model = fit_amplitudes(bins, allowed(bins, poles)).model(noise.channel_gain).over(model.background)
        residual = spectrum.residual(model)
    noise = estimate_noise(spectrum, residual)
    return condense(spectrum, noise, residual, model), len(residual) / noise.independent_channels


def _pooled(events: list[Bins], variances: list[float], poles: Complexes) -> tuple[Complexes, Reals]:
    """Gauss-Newton on the sum of the events' costs."""
    for _ in range(POOLING_STEPS):
        fits = [fit_amplitudes(bins, allowed(bins, poles)) for bins in events]
        curvature = np.tensordot(np.reciprocal(variances), [fit.curvature for fit in fits], 1)
        gradient = np.reciprocal(variances) @ [fit.gradient for fit in fits]
        real, imag = np.split(solve_positive(curvature, gradient[None])[0], 2)
        poles = poles + (real + 1j * imag) / np.maximum(np.hypot(real, imag) / np.abs(poles.real), 1)
    return poles, pole_covariance(curvature)


def _in_bands(spectrum: Spectrum, poles: Complexes) -> tuple[Complexes, Reals]:
    model = Model.empty(spectrum.axis, len(spectrum.values))
    model = model.with_starts(poles)
    values, variances, residual = poles.copy(), np.zeros(len(poles)), spectrum.values
    noise = estimate_noise(spectrum, residual)
    for is_last in (False, True):
        for members in lay_out(spectrum, poles):
            stack, is_filled = start_bands(spectrum, noise, residual, model, members), members >= 0
            if is_last:
                own = _own_values(stack.fit, 1.0)
                values[members[is_filled]], variances[members[is_filled]] = (part[is_filled] for part in own)
            else:
                model.amplitudes[:, members[is_filled]] = stack.amplitudes.mT[is_filled].T
        residual = residual if is_last else spectrum.residual(model)
    return values, variances


def _own_values(start: Fit, variance: float) -> tuple[Complexes, Reals]:
    """The poles that one event gives, and their variance along either axis."""
    fit = refine(start)
    misfit = np.maximum(fit.cost / (fit.free_bins * fit.channels), 1)[..., None]
    unit = np.abs(fit.covariance).trace(axis1=-2, axis2=-1) * (fit.poles != 0) / 2
    return fit.poles, variance * misfit * unit + 1e-300


def _scatter(values: Reals, variances: Reals) -> float:
    """The variance of their mean that comes from a true spread between events (DerSimonian and Laird)."""
    weights, free = variances.min() / variances, len(values) - 1
    excess = float(weights @ (values - np.average(values, weights=weights)) ** 2) - free * variances.min()
    if excess < CHANCE * free**0.5 * variances.min():
        return 0.0
    shares = weights / weights.sum()
    return float(excess / float(weights.sum() * (1 - shares @ shares) + 1e-12) * float(shares @ shares))
