"""The reported modes laid over the measurement: the share that they explain, and the curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.describe.transfer import fit_transfer, residual_terms
from modalid.engine.estimate import BACKGROUND_REASONS, Estimate, Outcome
from modalid.engine.fit.bins import condense
from modalid.engine.fit.linear import fit_amplitudes
from modalid.engine.fit.refine import allowed
from modalid.engine.prepare.impulse import impulse_response
from modalid.engine.prepare.record import Record
from modalid.engine.result import Curves, Trace, TransferModel
from modalid.engine.spectra.model import Model, blocks_of, power, weighted_power

AVERAGED_LINES = 8  # for a plot: over fewer, coherence and singular values are mostly chance
MOST_PLOTTED_LINES = 2**14


@dataclass(frozen=True)
class Comparison:
    explained: float
    by_channel: Reals  # (responses, references)
    worst_hz: float  # where the most is left unexplained
    curves: Curves | None
    trend: float = 0.0  # the share of the energy that trends and tones hold
    model: TransferModel | None = None  # in the record's scaled units


def with_poles(record: Record, model: Model, estimates: Sequence[Estimate]) -> Model:
    """`model` plus the poles and residues of `estimates`."""
    axis = record.spectrum.axis
    poles = record.spectrum.off_the_lines(axis.from_poles(np.array([e.pole for e in estimates], complex)))
    residues = np.array([estimate.residues for estimate in estimates], complex)
    return model.plus(poles, residues.reshape(len(poles), len(record.channels.live)).T / axis.residue_factor(poles))


def compare(
    record: Record, outcome: Outcome, reasons: Sequence[str], band: tuple[float, float], include: Sequence[str]
) -> Comparison:
    """`reasons` are those of the outcome's estimates after the options were applied."""
    spectrum, lines = record.spectrum, record.spectrum.lines_in(*band)
    pairs = list(zip(outcome.estimates, reasons, strict=True))
    modes = sorted((e for e, reason in pairs if not reason), key=lambda e: abs(e.pole + record.window_rate))
    model: TransferModel | None
    # A fit in bands has no one background, so that of a transfer function is fitted now, over the band.
    if spectrum.axis.is_transfer and outcome.noise is not None and not outcome.is_linear:
        model, residual, total = _as_transfer(record, outcome, modes, lines)
        plotted = residual
    else:
        beyond = [estimate for estimate, reason in pairs if reason == "outside_band" and not estimate.reason]
        aside = with_poles(record, _background(record, outcome), beyond)
        total = _energy(record, spectrum.residual(aside), lines)
        residual = spectrum.residual(with_poles(record, aside, modes))
        needs_model = spectrum.axis.is_transfer and {"model", "curves"} & set(include)
        model, plotted = _as_transfer(record, outcome, modes, lines)[:2] if needs_model else (None, residual)
    scale = (record.channels.scale / record.channels.scale.max()) ** 2
    left = weighted_power(np.ascontiguousarray(residual[:, lines]), scale) * np.square(spectrum.gain[lines])
    explained, by_channel = shares(record, _energy(record, residual, lines), total)
    trend = shares(record, total, _energy(record, spectrum.values, lines))[0]
    worst_hz = float(spectrum.axis.to_hz(spectrum.x[lines][left.argmax()]))
    curves = _curves(record, plotted, lines) if "curves" in include else None
    return Comparison(explained, by_channel, worst_hz, curves, trend, model)


def _as_transfer(
    record: Record, outcome: Outcome, modes: list[Estimate], lines: slice
) -> tuple[TransferModel, Complexes, Reals]:
    """The model, what it leaves, and the energy that its modes have to explain."""
    spectrum, axis = record.spectrum, record.spectrum.axis
    x, values = spectrum.x[lines], spectrum.values
    if spectrum.amend is not None:  # the FRF as it would be had the record not ended
        ringing = with_poles(record, Model.empty(axis, len(values)), [e for e in outcome.estimates if not e.reason])
        values = values + spectrum.residual(ringing) - ringing.subtract_from(values, axis, spectrum.x)
    unit = axis.to_measured(x, np.ones(1, complex))
    measured, misfit = values[:, lines] * unit, np.zeros(values.shape, complex)
    model = fit_transfer(record, outcome, modes, measured, lines)
    omega, is_mode = tau * axis.to_hz(x), np.arange(len(model.poles)) < len(modes)
    measured -= model.coefficients.T @ residual_terms(omega)
    pairs = Model.empty(axis, len(values)).plus(model.poles / omega[-1], model.residues.T / omega[-1])
    misfit[:, lines] = pairs.only(~is_mode).subtract_from(measured, axis, omega / omega[-1], out=measured) * (1 / unit)
    total = np.minimum(_energy(record, misfit, lines), _energy(record, spectrum.values, lines))
    misfit[:, lines] = pairs.only(is_mode).subtract_from(measured, axis, omega / omega[-1], out=measured) * (1 / unit)
    return model, misfit, total


def shares(record: Record, left: Reals, total: Reals) -> tuple[float, Reals]:
    """What is explained of all channels in the caller's units, and of each, from the energies of the fitted rows."""
    channels, count = record.channels, record.channels.shape[0] * record.channels.shape[1]
    scale = (channels.scale[: len(left)] / channels.scale.max()) ** 2
    left, total = (np.bincount(channels.live[: len(left)], energy * scale, count) for energy in (left, total))
    by_channel = np.where(total > 0, np.clip(1 - left / (total + 1e-300), 0, 1), 0.0).reshape(channels.shape)
    return float(np.clip(1 - left.sum() / total.sum(), 0, 1)) if total.any() else 0.0, by_channel


def _background(record: Record, outcome: Outcome) -> Model:
    """Trends, tones and whatever lies beyond the axis: fitted, but in no need of explaining."""
    aside = [estimate for estimate in outcome.estimates if estimate.reason in BACKGROUND_REASONS]
    if outcome.noise is None:
        return outcome.background
    if outcome.is_linear:
        return with_poles(record, outcome.background, aside)
    # Each band had a background of its own, so one for the whole axis is fitted now.
    spectrum, blank = record.spectrum, Model.empty(record.spectrum.axis, len(record.spectrum.values))
    residual = spectrum.residual(with_poles(record, blank, [e for e in outcome.estimates if not e.reason]))
    tones = with_poles(record, blank, [replace(e, residues=0 * e.residues) for e in aside if e.reason == "steady_tone"])
    even = replace(outcome.noise, line_gain=spectrum.gain)
    bins = condense(spectrum, even, residual, tones)
    return fit_amplitudes(bins, allowed(bins, tones.poles)).model(even.channel_gain)


def _energy(record: Record, values: Complexes, lines: slice) -> Reals:
    """(rows,)"""
    values, weights, energy = values[:, lines], np.square(record.spectrum.gain[lines]), np.zeros(len(values))
    for rows, span in blocks_of(*values.shape):
        energy[rows] += power(values[rows, span]) @ weights[span]
    return energy


def in_time(record: Record, values: Complexes, band: tuple[float, ...]) -> tuple[Reals, float]:
    """Values on the record's lines as samples from its start, and their rate."""
    if record.is_decay:
        return record.spectrum.in_time(values), record.sample_rate_hz
    samples, rate = impulse_response(record, values, band)
    # The last part is what the inverse FFT wraps round from just before the hit.
    return samples[:, : samples.shape[1] - samples.shape[1] // 20], rate


def _curves(record: Record, residual: Complexes, lines: slice) -> Curves:
    spectrum, channels = record.spectrum, record.channels
    axis, x, restore = spectrum.axis, spectrum.x[lines], channels.restore
    hz, measured = axis.to_hz(x), axis.to_measured(x, spectrum.values[:, lines])
    fitted = measured - axis.to_measured(x, residual[:, lines])
    misfit, rate = in_time(record, residual[channels.shown], (hz[0], hz[-1]))
    samples = (
        record.decay(with_offset=True) if record.is_decay else in_time(record, spectrum.values, (hz[0], hz[-1]))[0]
    )
    samples = samples[channels.shown]
    time = Trace(record.start_s + np.arange(samples.shape[1]) / rate, restore(samples), restore(samples - misfit))
    coherence = None if record.coherence is None else record.coherence[:, lines]
    if record.excitation == "driven" and len(x) >= 8 * AVERAGED_LINES:
        weights = np.square(spectrum.gain[lines]) / (1 + x * x)
        starts = np.arange(0, len(x), max(AVERAGED_LINES, len(x) // MOST_PLOTTED_LINES))
        hz, squares, measured, fitted = (
            np.add.reduceat(values * weights, starts, axis=-1) / np.add.reduceat(weights, starts)
            for values in (hz, power(measured) / (1 if coherence is None else coherence + 1e-30), measured, fitted)
        )
        coherence = power(measured) / (squares + 1e-300)
    if coherence is not None:
        coherence = replace(channels, scale=np.ones(len(channels.live))).restore(np.minimum(coherence, 1))
    return Curves(Trace(hz, restore(measured), restore(fitted)), time, coherence)
