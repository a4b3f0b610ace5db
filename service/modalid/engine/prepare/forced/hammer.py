"""Prepare records with a measured input: average the strikes into FRFs, weighted by each line's force."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import HammerRecord, ImpulseResponse
from modalid.engine.prepare.decay import from_the_start, prepare_decay
from modalid.engine.prepare.events.division import SHORTEST
from modalid.engine.prepare.forced.agreement import disagreeing
from modalid.engine.prepare.forced.drive import examine, swept_before
from modalid.engine.prepare.forced.leakage import Transient, Truncation, notches
from modalid.engine.prepare.forced.strikes import Strike, find_strikes, name_hits
from modalid.engine.prepare.record import FEWEST_POINTS, LONGEST_LEAD, Channels, Record, check_rate, live_channels
from modalid.engine.prepare.recording import open_recording
from modalid.engine.prepare.sensors import is_useless
from modalid.engine.prepare.window import noise_fades_too
from modalid.engine.result import Event
from modalid.engine.settings import Settings
from modalid.engine.spectra.axes import SampledAxis
from modalid.engine.spectra.model import Model, power
from modalid.engine.spectra.spectrum import PRECISION, Spectrum, inner_lines
from modalid.engine.spectra.waves import growth


def prepare_hammer(measurement: HammerRecord, settings: Settings) -> Record:
    rate = measurement.sample_rate_hz
    check_rate(rate)
    found, is_driven, warnings = find_strikes(measurement, settings)
    window_rate, length = settings.window_rate, found[0].response.shape[1]
    if window_rate and noise_fades_too(found[0].response, window_rate * length / rate):
        found, window_rate = [_without_window(strike, window_rate / rate) for strike in found], 0.0
    shape = (len(found[0].response), len(measurement.references))
    are_apart = len(found) > len(measurement.hits) == 1
    reasons = _reasons(found, shape[1], may_disagree=not (is_driven or are_apart))
    if unlike := [strike.number for strike, reason in zip(found, reasons, strict=True) if reason == "disagrees"]:
        message = f"Left out, as its FRF is unlike that of the other hits: {name_hits(unlike)}. Repeat that hit."
        warnings.append(Notice("hit_disagrees", message))
    strikes = [strike for strike, reason in zip(found, reasons, strict=True) if not reason]
    events = [Event(s.first / rate, (s.first + s.span - 1) / rate, r) for s, r in zip(found, reasons, strict=True)]
    clipped, record = name_hits([strike.number for strike in found if strike.last_clipped >= 0]), None
    if "clipped" in reasons:
        warnings.append(Notice("clipped", f"Left out for a clipped response: {clipped}. Lower the input gain."))
    elif clipped and (record := _after_clipping(strikes, shape[1], rate)):
        message = f"The response is clipped in {clipped}, so only the decay after that is fitted. Lower the gain."
        record = replace(record, warnings=(*warnings, Notice("clipped", message), *record.warnings))
    elif clipped:
        warnings.append(Notice("clipped", f"The response is clipped throughout {clipped}: the damping may be wrong."))
    if record is None:
        if len({len(hit.force) for hit in measurement.hits}) > 1:
            length = min(map(_length, strikes))
            warnings.append(Notice("hits_shortened", f"The hits differ in length; {length} samples of each are used."))
        record = _transfer(strikes, shape, rate, is_driven, are_apart)
        record = replace(record, warnings=(*warnings, *record.warnings))
    passed = swept_before(strikes[0].force) if is_driven else None
    return replace(
        record,
        passed_hz=passed and (passed[0] * rate, passed[1] * rate),
        window_rate=window_rate,
        excitation="driven" if is_driven or settings.excitation == "driven" else "impact",
        events=tuple(events),
    )


def _length(strike: Strike) -> int:
    return int(strike.response.shape[1])


def _without_window(strike: Strike, step: float) -> Strike:
    rise = np.exp(step * np.arange(_length(strike)))
    return replace(strike, force=strike.force * rise[: len(strike.force)], response=strike.response * rise)


def _reasons(strikes: list[Strike], references: int, may_disagree: bool) -> list[str]:
    """A strike is left out only if its reference has a better one."""
    shortest = SHORTEST * float(np.median([_length(strike) for strike in strikes]))
    reasons = ["clipped" if s.last_clipped >= 0 else "too_short" if _length(s) < shortest else "" for s in strikes]
    for reference in range(references * may_disagree):
        own = [index for index, strike in enumerate(strikes) if strike.reference == reference and not reasons[index]]
        for index in compress(own, disagreeing([strikes[index] for index in own])):
            reasons[index] = "disagrees"
    served = {strike.reference for strike, reason in zip(strikes, reasons, strict=True) if not reason}
    return reasons if len(served) == references else [""] * len(strikes)


def _transfer(strikes: list[Strike], shape: tuple[int, int], rate: float, is_driven: bool, are_apart: bool) -> Record:
    """Hits that `are_apart` came in one record, perhaps from different places, and keep amplitudes of their own."""
    length, size, force = min(map(_length, strikes)), np.zeros(shape), np.zeros(shape[1])
    for strike in strikes:
        swing = np.ptp(strike.response, axis=1) / 2 * ~is_useless(strike.response)
        size[:, strike.reference] = np.maximum(size[:, strike.reference], swing)
        force[strike.reference] += strike.force @ strike.force / (length if is_driven else 1)
    channels, dead = live_channels((size / np.sqrt(force + 1e-300)).ravel(), shape)
    fitted, stacked = strikes, channels
    if are_apart:
        order = sorted(strikes, key=lambda strike: -float(strike.force @ strike.force))
        fitted, stacked = [replace(s, reference=index) for index, s in enumerate(order)], channels.repeated(len(order))
    reference = stacked.setups if are_apart else channels.live % shape[1]
    spectrum, coherence = _averaged(fitted, stacked, reference, SampledAxis(rate, length, is_transfer=True), is_driven)
    each = partial(_each_alone, strikes, channels, rate, is_driven) if len(strikes) > 1 else None
    band = [0.0, rate / 2]
    for end in (0, -1):
        if spectrum.excited is not None and not spectrum.excited[end] and spectrum.excited.sum() > 1:
            band[end] = float(spectrum.axis.to_hz(spectrum.x[spectrum.excited][end]))
    record = Record(spectrum, stacked, rate, (band[0], band[1]), tuple(dead), coherence=coherence, event_spectra=each)
    return _with_leads(record, channels, [next(s for s in strikes if s.reference == r) for r in range(shape[1])])


def _each_alone(strikes: list[Strike], channels: Channels, rate: float, is_driven: bool) -> Iterator[Spectrum]:
    for strike in strikes:
        own = channels.live % channels.shape[1] == strike.reference
        own = own if own.any() else ~own
        part = replace(channels, live=channels.live[own], scale=channels.scale[own])
        axis = SampledAxis(rate, _length(strike), is_transfer=True)
        yield _averaged([replace(strike, reference=0)], part, 0 * part.live, axis, is_driven)[0]


def _averaged(
    strikes: list[Strike], channels: Channels, reference: Complexes, axis: SampledAxis, is_driven: bool
) -> tuple[Spectrum, Complexes | None]:
    """The H1 estimate, Σ conj(F)·Y / Σ |F|² over the strikes of each channel's `reference`, and its coherence."""
    length, x, rows = axis.samples, axis.lines(), channels.live // channels.shape[1]
    strikes = [replace(s, force=s.force[:length], response=s.response[:, :length]) for s in strikes]
    forces, responses = [inner_lines(strike.force, length) for strike in strikes], []
    cross, output = np.zeros((len(rows), len(x)), complex), np.zeros((len(rows), len(x)))
    drive = np.zeros((max(strike.reference for strike in strikes) + 1, len(x)))
    for strike, force in zip(strikes, forces, strict=True):
        own = reference == strike.reference
        response = strike.response[rows[own]]
        response = inner_lines(response - response[:, -1:], length) / channels.scale[own, None]
        cross[own] += force.conj() * response
        output[own] += power(response)
        drive[strike.reference] += power(force)
        responses += [response] * is_driven
    typical = drive.mean(axis=1, keepdims=True)
    for strike in strikes:
        if typical[strike.reference] < 1e-20 * (strike.force @ strike.force):
            raise InputError(
                "no_force", f"hits[{strike.number}].force excites no line. Check that it is the hammer's channel."
            )
    drive += 1e-14 * typical  # a pulse's spectrum has exact zeros
    values, common = cross / (drive[reference] * (1 + 1j * x)), (drive / typical).mean(axis=0)
    # All channels share one weight a line, so where one reference's force has a notch its residual is held back.
    trust = np.sqrt(np.minimum(1.5 * drive / typical / common, 1))[reference] if len(drive) > 1 else None
    shares = [force.conj() / (drive[s.reference] * (1 + 1j * x)) for s, force in zip(strikes, forces, strict=True)]
    amend: Callable[[Model, Complexes], None]
    examined = examine([strike.force for strike in strikes]) if is_driven else None
    if examined:
        bias = np.minimum(examined.noise / (len(drive) * drive), 0.5)[reference if len(drive) > 1 else [0]]
        references = [strike.reference for strike in strikes]
        amend = Transient(axis, references, forces, responses, shares, reference, values, trust, bias)
    else:
        amend = Truncation(axis, strikes, shares, reference, trust, notches(common))
    least = np.full(len(values), (1 if is_driven else length) * PRECISION**2)
    coherence = power(cross) / (drive[reference] * output + 1e-300) if len(strikes) > len(drive) else None
    return Spectrum(
        axis,
        x,
        values,
        np.sqrt(common * (1 + x * x)),
        least,
        amend,
        examined.is_excited if examined else None,
        examined.alike_lines if examined else 1,
    ), coherence


def _with_leads(record: Record, channels: Channels, firsts: list[Strike]) -> Record:
    """Keep what preceded the first hit of each reference, in which a steady tone shows."""
    rate = record.sample_rate_hz
    length = min(LONGEST_LEAD, *(strike.lead.shape[1] for strike in firsts))
    leads = np.stack([strike.lead[:, strike.lead.shape[1] - length :] for strike in firsts], axis=1)

    def impulse_at(channel: int, frequency: float) -> float:
        force = firsts[channels.live[channel] % len(firsts)].force
        return float(abs(force @ np.exp(-1j * frequency / rate * np.arange(len(force))))) / rate

    lead = leads.reshape(len(leads) * len(firsts), length)[channels.live] / channels.scale[:, None]
    return replace(record, lead=lead, impulse_at=impulse_at)


def _after_clipping(strikes: list[Strike], references: int, rate: float) -> Record | None:
    """The free decay of each reference's least clipped hit, or None if too little of it is left."""
    best = [min((s for s in strikes if s.reference == r), key=lambda s: s.last_clipped) for r in range(references)]
    start = max(max(strike.last_clipped + 1, len(strike.force)) for strike in best)
    if min(map(_length, best)) - start < 2 * FEWEST_POINTS:
        return None
    decay = ImpulseResponse(
        np.stack([strike.response[:, start : min(map(_length, best))] for strike in best], axis=1), rate
    )
    whole = Settings(start_s=0.0)
    recording = open_recording(decay, whole)
    record = prepare_decay(recording, [from_the_start(recording)], whole)

    def per_impulse(poles: Complexes) -> Complexes:
        excited = [growth(poles[:, None] * (start - np.arange(len(s.force))) / rate) @ s.force / rate for s in best]
        factors: Complexes = 1 / (np.array(excited)[record.channels.live % references] + 1e-150)
        return factors

    return replace(record, per_impulse=per_impulse)
