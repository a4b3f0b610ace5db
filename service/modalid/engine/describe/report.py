"""From a method's estimates to the result: the caller's units, flags, shapes and closing warnings."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.describe.backbone import backbones
from modalid.engine.describe.checks import drive_point_check
from modalid.engine.describe.findings import findings
from modalid.engine.describe.fitted import compare
from modalid.engine.describe.setups import at_own_poles
from modalid.engine.describe.shapes import mac_matrix, phase_collinearity, scale_to_mass, shape_of
from modalid.engine.describe.spectra import compare_spectra
from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import Estimate, Outcome
from modalid.engine.judge.requested import keep_requested
from modalid.engine.judge.steadiness import is_steady
from modalid.engine.measurement import FrequencyResponse, ImpulseResponse, Measurement
from modalid.engine.prepare.record import Record
from modalid.engine.result import Identification, Mode, Pole, Rejected, Trace, TransferModel
from modalid.engine.settings import Settings
from modalid.engine.spectra.waves import growth

CLOSE = 2.0  # times their summed decay rates: two half-power bandwidths


def report(
    measurement: Measurement, record: Record, outcome: Outcome, band: tuple[float, float], settings: Settings
) -> Identification:
    window = record.window_rate
    unwindowed = [replace(estimate, pole=estimate.pole + window) for estimate in at_own_poles(record, outcome)]
    estimates, warnings = keep_requested(record, unwindowed, band, settings)
    reasons = [estimate.reason for estimate in estimates]
    if record.is_ambient:
        comparison = compare_spectra(record, [e for e in estimates if not e.reason], band, "curves" in settings.include)
    else:
        comparison = compare(record, outcome, reasons, band, settings.include)

    unwindowed = [e if e.reason == "" else before for e, before in zip(estimates, unwindowed, strict=True)]
    physical = [estimate for estimate in unwindowed if not estimate.reason]
    poles = np.array([estimate.pole for estimate in physical], complex)
    order = sorted(range(len(estimates)), key=lambda index: abs(estimates[index].pole))
    estimates = [estimates[index] for index in order]
    modes = [_mode(record, estimate, poles, window, settings) for estimate in estimates if not estimate.reason]
    if "backbone" in settings.include and record.excitation in ("free", "impact"):
        ringing = [e for e in outcome.estimates if e.reason in ("", "steady_tone", "harmonic")]
        curves_along = backbones(record, [outcome.estimates[index] for index in order if not reasons[index]], ringing)
        modes = [replace(mode, backbone=backbone) for mode, backbone in zip(modes, curves_along, strict=True)]
    if settings.drive_point is not None and any(mode.scaling is None for mode in modes):
        modes = [replace(mode, scaling=None) for mode in modes]
        cause = "`quantity` is not given" if settings.quantity is None else "a mode does not move at the `drive_point`"
        cause = "ambient forces are not known" if record.is_ambient else cause
        warnings.append(Notice("no_modal_mass", f"Modal masses are left out, because {cause}."))
    if settings.drive_point is not None and not record.is_ambient:
        warnings += drive_point_check(modes, settings.drive_point)
    is_whole = not {"not_requested", "dropped", "outside_damping_limits"} & set(reasons)
    warnings += findings(record, outcome, unwindowed, comparison, is_whole)
    curves = comparison.curves and replace(comparison.curves, recording=_recording(measurement))
    return Identification(
        modes=tuple(modes),
        rejected=tuple(
            Rejected(estimate.pole, estimate.reason, estimate.confidence) for estimate in estimates if estimate.reason
        ),
        method=settings.method,
        explained=comparison.explained,
        sample_rate_hz=record.sample_rate_hz,
        start_s=record.start_s,
        frequency_min_hz=band[0],
        frequency_max_hz=band[1],
        warnings=(*record.warnings, *outcome.warnings, *warnings),
        excitation=record.excitation,
        events=record.events,
        stabilization=(outcome.diagram or ()) if "stabilization" in settings.include else None,
        explained_by_channel=comparison.by_channel,
        curves=curves,
        model=_model(record, comparison.model, modes) if "model" in settings.include else None,
        mac=mac_matrix([mode.shape for mode in modes]) if "mac" in settings.include else None,
    )


def _model(record: Record, fitted: TransferModel | None, modes: list[Mode]) -> TransferModel | None:
    """In the caller's units. Clipped hits are fitted as decays, and have only their modes."""
    if record.excitation in ("free", "ambient"):
        return None
    if fitted is None:
        residues = np.reshape([mode.residue for mode in modes], (len(modes), *record.channels.shape))
        return TransferModel(np.array([mode.pole for mode in modes], complex), residues, (), residues[:0])
    residues, coefficients = (
        record.channels.restore(values.T).transpose(2, 0, 1) for values in (fitted.residues, fitted.coefficients)
    )
    return TransferModel(fitted.poles + record.window_rate, residues, fitted.powers, coefficients, record.start_s)


def _recording(measurement: Measurement) -> Trace | None:
    """All that was recorded; several records end to end."""
    if isinstance(measurement, FrequencyResponse):
        return None
    if isinstance(measurement, ImpulseResponse):
        samples = measurement.samples
    else:
        whole = np.hstack([hit.response for hit in measurement.hits])
        samples = np.broadcast_to(whole[:, None], (len(whole), len(measurement.references), whole.shape[1]))
    return Trace(np.arange(samples.shape[2]) / measurement.sample_rate_hz, samples, samples)


def _mode(record: Record, estimate: Estimate, all_poles: Complexes, window: float, settings: Settings) -> Mode:
    pole, residues = estimate.pole, estimate.residues
    if record.per_impulse is not None:
        residues = residues * record.per_impulse(np.array([pole - window]))[:, 0]
    elif window and record.is_decay:
        residues = residues * growth(np.array(window * record.start_s))
    residue = record.channels.restore(residues[:, None])[..., 0]
    shape = shape_of(residue)
    flags = list(estimate.flags)
    if is_steady(record, estimate) and not record.is_ambient:
        flags.append("damping_unresolved")
    elif pole.real > 0:
        flags.append("unstable")
    if np.count_nonzero(np.abs(all_poles.imag - pole.imag) <= CLOSE * (np.abs(all_poles.real) + abs(pole.real))) > 1:
        flags.append("close_mode")
    frequency_std = damping_std = scaling = None
    if estimate.covariance is not None:
        size = abs(pole)
        along, across = np.array([[pole.real, pole.imag], [-pole.imag, pole.real]]) / size
        frequency_std = float(np.sqrt(abs(along @ estimate.covariance @ along))) / tau
        damping_std = float(np.sqrt(abs(across @ estimate.covariance @ across))) * (pole.imag / size) / size
    if settings.drive_point is not None and settings.quantity is not None and not record.is_ambient:
        at_hit = residue * growth(np.array(pole * (record.hit_s - record.start_s)))
        scaling = scale_to_mass(pole, at_hit, shape, settings.drive_point, settings.quantity)
    snr_db = 10 * float(np.log10(max(estimate.energy, 1e-30)))
    mpc = phase_collinearity(shape)
    by_event = None
    if "events" in settings.include and record.events is not None and (estimate.by_event or not record.event_spectra):
        by_event = tuple(Pole(own) for own in [own + window for own in estimate.by_event] or [pole])
    return Mode(
        pole,
        residue,
        shape,
        mpc,
        snr_db,
        tuple(sorted(flags)),
        frequency_std,
        damping_std,
        scaling,
        estimate.confidence,
        by_event,
    )
