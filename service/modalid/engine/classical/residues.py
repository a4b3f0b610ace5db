"""Residues for poles that a classical method found, and the verdict on each. No pole is moved."""

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.classical.tones import reject_tones
from modalid.engine.estimate import BACKGROUND_REASONS, Estimate, Outcome
from modalid.engine.fit.bands import peak_bins, weakest
from modalid.engine.fit.bins import Bins, condense
from modalid.engine.fit.linear import fit_amplitudes
from modalid.engine.judge.choice import MOST_DAMPING
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import Model, channel_power
from modalid.engine.spectra.noise import estimate_noise

POLE_ERROR = 0.06  # of the spectrum's height: these poles are not the best possible, and leave about this much
VISIBLE_SHARE = 0.1  # of the power under its peak; a lesser pole may only be making up for that error
RESTRAINT = 1e-8  # keeps coincident poles from cancelling each other


def judge_poles(record: Record, poles: Complexes, keep_all: bool = False) -> Outcome:
    """Fit amplitudes to the spectrum, and drop the poles that it does without, until none is left to drop."""
    spectrum, axis = record.spectrum, record.spectrum.axis
    reasons = np.where(np.abs(poles.real) > MOST_DAMPING * np.abs(poles), "background", "").astype(object)
    q, kept = spectrum.off_the_lines(axis.from_poles(poles)), np.flatnonzero(reasons == "")
    model, residual = Model.empty(axis, len(spectrum.values)), spectrum.values
    model = model.with_starts(q[kept])
    noise = estimate_noise(spectrum, residual)
    # The first round only measures the noise, and the last only refits what is left.
    for is_judged in (False, not keep_all, False):
        bins = _allowing_for_error(condense(spectrum, noise, residual, model))
        while True:
            fit = fit_amplitudes(bins, q[kept], RESTRAINT)
            if not is_judged or not len(kept):
                break
            seen, significance = spectrum.as_seen(fit.poles), fit.losses / noise.threshold
            under = peak_bins(bins, seen, 1.5)
            own = channel_power(fit.amplitudes) * (under * np.abs(bins.resonances(fit.poles) * bins.gain) ** 2).sum(
                axis=1
            )
            share = own / (under @ channel_power(bins.target) + 1e-300)
            if not (weak := weakest(seen, np.minimum(significance, share / VISIBLE_SHARE))).any():
                break
            reasons[kept[weak]] = np.where(significance < 1, "insignificant", "model_error")[weak]
            kept = kept[~weak]
        model = fit.model(noise.channel_gain).over(model.background)
        residual = spectrum.residual(model)
        noise = estimate_noise(spectrum, residual)
    residues = np.zeros((len(poles), len(spectrum.values)), complex)
    residues[kept] = (model.amplitudes * axis.residue_factor(model.poles)).T
    energy = np.zeros(len(poles))
    energy[kept] = noise.energies(spectrum, model)
    first_hz = float(axis.to_hz(spectrum.x[1]) - axis.to_hz(spectrum.x[0]))
    reasons[(reasons == "") & ((poles.imag < 2 * np.pi * first_hz) | (poles.real > 0.1 * poles.imag))] = "background"
    estimates = [
        Estimate(complex(pole), residues[index], float(energy[index]), reason=str(reasons[index]))
        for index, pole in enumerate(poles)
    ]
    estimates = reject_tones(record, estimates)
    background = model.only(np.array([estimates[index].reason in BACKGROUND_REASONS for index in kept], bool))
    return Outcome(tuple(estimates), background)


def _allowing_for_error(bins: Bins) -> Bins:
    """Unlike noise, that error does not average out over the lines of a bin."""
    nearby = channel_power(bins.target) / (len(bins.target) * bins.gain**2)
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(nearby, 3), 7).max(axis=1)
    return bins.scaled((1 + POLE_ERROR**2 * nearby * bins.gain**2) ** -0.5)
