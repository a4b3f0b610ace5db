"""Recover the modes that die out while a stronger one is still clipped.

The clipped samples are treated as missing: the known modes, fitted to the other samples, fill them in; the
filled record shows further modes; and that is repeated until the filled record is a plain sum of modes.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Complexes, Mask
from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import Outcome
from modalid.engine.measurement import ImpulseResponse, Measurement
from modalid.engine.prepare.converter import on_rails
from modalid.engine.prepare.decay import from_the_start, prepare_decay, with_samples
from modalid.engine.prepare.gaps import fill_gaps
from modalid.engine.prepare.record import Record
from modalid.engine.prepare.recording import open_recording
from modalid.engine.settings import Settings

PASSES = 4
MOST_NEW = 6
SAME_MODE = 0.3  # of the decay rate
MOST_MISSING = 0.7  # of the samples just after the hit
MOST_WORK = 1e6  # channels × samples × modes


def with_clipped_part(
    measurement: Measurement,
    settings: Settings,
    late: Record,
    outcome: Outcome,
    estimate: Callable[[Record], Outcome],
) -> tuple[Record, Outcome]:
    """The fit of the whole decay if it confirms the modes of the `late` part and adds to them; else that part's."""
    if not isinstance(measurement, ImpulseResponse) or late.clipped_from_s is None:
        return late, outcome
    if not outcome.is_linear or settings.window_rate:
        return late, outcome
    rate, known = late.sample_rate_hz, _poles(outcome)
    if rate != measurement.sample_rate_hz or late.events is None:
        return late, outcome
    used = next(event for event in late.events if not event.reason)
    span_settings = replace(settings, start_s=late.clipped_from_s, end_s=used.end_s)
    recording = open_recording(measurement, span_settings)
    whole = prepare_decay(recording, [from_the_start(recording)], span_settings)
    events = tuple(replace(e, start_s=whole.start_s) if e is used else e for e in late.events if e.reason != "clipped")
    decay, first = whole.decay(with_offset=True), round(whole.start_s * rate)
    raw = measurement.samples.reshape(-1, measurement.samples.shape[-1])
    missing = on_rails(raw[whole.channels.live, first : first + decay.shape[1]])
    skipped = round(late.start_s * rate) - first
    worst, span = float(missing[:, : skipped // 4 + 1].mean(axis=1).max()), slice(0, 2 * skipped + 256)
    if not len(known) or worst > MOST_MISSING or decay[:, span].size * len(known) > MOST_WORK:
        return late, outcome
    message = (
        f"The signal is clipped until {late.start_s:.6g} s. Its {missing.sum()} clipped samples were replaced by the "
        "fit's own values, and the intervals widened. Lower the input gain."
    )
    warnings = tuple(Notice("clipped", message) if notice.code == "clipped" else notice for notice in late.warnings)
    fresh = np.zeros(0, complex)
    for _ in range(PASSES):
        start = np.concatenate([known, fresh])
        # A mode that had nearly died in the late part is not well known from it.
        is_free = (np.arange(len(start)) >= len(known)) | (start.real * skipped / rate < -1)
        poles = rate * fill_gaps(decay[:, span], missing[:, span], start / rate, is_free)
        mended = replace(with_samples(late, decay), start_s=whole.start_s, warnings=warnings, events=events)
        fuller = estimate(mended)
        found = _poles(fuller)
        if fuller.is_linear and len(found) <= len(known):
            break
        if fuller.is_linear and _is_among(found, poles).all() and _is_among(known, found).all():
            # The fit took the filled samples for data.
            widening = (1 - worst) ** -2
            widened = [
                e if e.covariance is None else replace(e, covariance=e.covariance * widening) for e in fuller.estimates
            ]
            return mended, replace(fuller, estimates=tuple(widened))
        # Whatever is new must have died before the late part, or that part would have shown it.
        # The errors of the filling are misfit to this fit, so its doubtful poles are tried too.
        tried = [e for e in fuller.estimates if e.reason in ("", "model_error") and -e.pole.real < 0.1 * e.pole.imag]
        fresh = np.array([e.pole for e in sorted(tried, key=lambda e: -e.energy)[: len(known) + MOST_NEW]], complex)
        fresh = fresh[~_is_among(fresh, known) & (fresh.real * skipped / rate < -1)]
    return late, outcome


def _poles(outcome: Outcome) -> Complexes:
    return np.array([e.pole for e in outcome.estimates if e.reason in ("", "steady_tone")], complex)


def _is_among(poles: Complexes, others: Complexes) -> Mask:
    reach = SAME_MODE * np.abs(poles.real) + 1e-4 * poles.imag
    is_among: Mask = (np.abs(poles[:, None] - others) < reach[:, None]).sum(axis=1) > 0
    return is_among
