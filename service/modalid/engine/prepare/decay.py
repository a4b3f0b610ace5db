"""Prepare free decays: lay a recording's good events side by side, as channels with common poles."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import Notice
from modalid.engine.prepare.converter import last_clipped, resolution, unpadded_length
from modalid.engine.prepare.events.division import SHORTEST, Stretch, divide
from modalid.engine.prepare.events.first_hit import find_hit
from modalid.engine.prepare.record import FEWEST_POINTS, LONGEST_LEAD, Record, ends_of
from modalid.engine.prepare.recording import Recording
from modalid.engine.prepare.window import noise_fades_too
from modalid.engine.result import Event
from modalid.engine.settings import Settings
from modalid.engine.spectra.spectrum import Spectrum, decay_spectrum

COARSE_STEP = 1 / 32  # of the peak: under six bits are in use


def find_stretches(recording: Recording, settings: Settings, series: Reals) -> list[Stretch]:
    """`series` are the recording's ringing channels. Events are sought from `start_s` on."""
    first = recording.start
    breaks = tuple(place - first for place in recording.breaks)
    stretches = [s.shifted(first) for s in divide(recording.samples[:, first:], series[:, first:], breaks)]
    if settings.start_s is not None and not any(stretch.is_sudden and not stretch.reason for stretch in stretches):
        return [from_the_start(recording)]
    if recording.channels.shape[1] > 1:
        # Responses to several references are impulse responses already, with one event.
        longest = max((s for s in stretches if not s.reason), key=lambda s: s.end - s.start)
        return [s if s.reason or s is longest else replace(s, reason="too_short") for s in stretches]
    return stretches


def from_the_start(recording: Recording) -> Stretch:
    """All from `start_s` on, as one decay. Modal masses count from the hit before it, and a tone shows before that."""
    hit = find_hit(recording.samples) if recording.start else 0
    return Stretch(hit if hit <= recording.start else 0, recording.start, recording.samples.shape[1], is_sudden=hit > 0)


def prepare_decay(recording: Recording, stretches: list[Stretch], settings: Settings) -> Record:
    samples, rate, channels = recording.samples, recording.sample_rate_hz, recording.channels
    stretches, warnings = _without_padding(recording, stretches)
    used = [stretch for stretch in stretches if not stretch.reason]
    main = max(
        used, key=lambda stretch: float(samples[:, stretch.start : stretch.end].var(axis=1).sum()) * _length(stretch)
    )
    order = [main, *(stretch for stretch in used if stretch is not main)]
    # An event that has died out may be followed by zeros. One that still rings sets the length for all.
    length = min(
        [_length(main) if len(used) == 1 else int(np.median([_length(s) for s in used]))]
        + [_length(s) for s in used if not s.has_died]
    )
    length = length if len(used) == 1 else fft.prev_fast_len(length)
    decay = (
        _padded(samples, main, length) if len(used) == 1 else np.vstack([_padded(samples, s, length) for s in order])
    )
    steps, offset, window_rate = resolution(samples[:, main.start : main.end]), recording.offset, settings.window_rate
    if steps.max() > COARSE_STEP:
        message = "Under six bits are in use in {}, which can bias the damping. Raise the input gain."
        coarse = channels.live[steps > COARSE_STEP].tolist()
        warnings.append(Notice.about("coarse_quantization", message, coarse, channels.shape))
    if window_rate and len(used) == 1 and noise_fades_too(decay, window_rate * length / rate):
        decay = (decay + offset[:, None]) * np.exp(window_rate / rate * np.arange(length))
        gain = float(np.exp(min(window_rate * main.start / rate, 100)))
        channels, offset, window_rate = replace(channels, scale=channels.scale * gain), 0 * offset, 0.0
    lead = samples[:, max(main.hit - LONGEST_LEAD, 0) : main.hit] if main.is_sudden else samples[:, :0]
    return Record(
        decay_spectrum(decay, rate, np.tile(steps, len(used))),
        channels.repeated(len(used)),
        rate,
        (0.0, rate / 2),
        (*recording.warnings, *_notices(recording, stretches, settings), *warnings),
        start_s=recording.seconds(main.start),
        hit_s=recording.seconds(main.hit),
        clipped_from_s=None if main.clipped_from is None or len(used) > 1 else recording.seconds(main.clipped_from),
        window_rate=window_rate,
        ends=ends_of(decay, np.tile(offset, len(used))),
        lead=lead.copy() if lead.shape[1] else None,
        excitation="free",
        events=tuple(Event(recording.seconds(s.start), recording.seconds(s.end - 1), s.reason) for s in stretches),
        event_spectra=partial(_spectra, samples, used, rate, steps) if len(used) > 1 else None,
    )


def with_samples(record: Record, decay: Reals) -> Record:
    """The record with a mended `decay`: (live, samples), scaled, with its offset."""
    spectrum = decay_spectrum(decay, record.sample_rate_hz, resolution(decay))
    return replace(record, spectrum=spectrum, ends=ends_of(decay, np.zeros(len(decay))))


def _length(stretch: Stretch) -> int:
    return stretch.end - stretch.start


def _padded(samples: Reals, stretch: Stretch, length: int) -> Reals:
    part = samples[:, stretch.start : min(stretch.end, stretch.start + length)]
    if part.shape[1] == length:
        return part
    rest = part[:, -max(part.shape[1] // 16, 1) :].mean(axis=1, keepdims=True)
    return np.hstack([part, np.broadcast_to(rest, (len(part), length - part.shape[1]))])


def _spectra(samples: Reals, used: list[Stretch], rate: float, steps: Reals) -> Iterator[Spectrum]:
    """A length with a large prime factor takes ten times as long, and the last samples of a decay hold little."""
    return (decay_spectrum(samples[:, s.start : s.start + fft.prev_fast_len(_length(s))], rate, steps) for s in used)


def _without_padding(recording: Recording, stretches: list[Stretch]) -> tuple[list[Stretch], list[Notice]]:
    """A constant end holds no noise, and would make the rest look like misfit."""
    cut, warnings = [], []
    for stretch in stretches:
        length = 0 if stretch.reason else unpadded_length(recording.samples[:, stretch.start : stretch.end])
        cut.append(replace(stretch, end=stretch.start + length) if length >= FEWEST_POINTS else stretch)
    if FEWEST_POINTS <= (end := unpadded_length(recording.samples)) < stretches[-1].end:
        message = f"The record is constant after {recording.seconds(end):.6g} s; that is left out."
        warnings.append(Notice("constant_tail", message))
    return cut, warnings


def _notices(recording: Recording, stretches: list[Stretch], settings: Settings) -> list[Notice]:
    used, notices = [stretch for stretch in stretches if not stretch.reason], []
    if used[0].start > recording.start:
        message = (
            f"The record before {recording.seconds(used[0].start):.6g} s, where the free decay begins, is left out. "
            "Set `start_s` to choose another start."
        )
        notices.append(Notice("lead_skipped", message))
    if cut_short := [s for s in stretches if s.reason and _is_bounced(recording, s, used[0])]:
        message = (
            f"A further hit comes at {recording.seconds(cut_short[0].end):.6g} s, too soon for the decay before it to "
            "be used. Let the structure ring out between hits."
        )
        notices.append(Notice("second_hit", message))
    channels = recording.channels
    inside = np.max([last_clipped(recording.samples[:, s.start : s.end]) for s in used], axis=0) >= 0
    if inside.any() and (settings.start_s is not None or all(s.clipped_from is None for s in used)):
        message = "The fitted part is clipped in {}: the damping may be wrong. Lower the gain."
        notices.append(Notice.about("clipped", message, channels.live[inside].tolist(), channels.shape))
    elif clipped := [stretch for stretch in stretches if stretch.reason == "clipped"]:
        message = (
            f"The signal is clipped until {recording.seconds(clipped[0].end):.6g} s. Clipped parts are left out, so a "
            "mode that has died by then can be missed. Lower the input gain."
        )
        notices.append(Notice("clipped", message))
    return notices


def _is_bounced(recording: Recording, stretch: Stretch, used: Stretch) -> bool:
    """Whether it is a loud start that another hit soon followed."""
    is_brief = FEWEST_POINTS <= _length(stretch) < SHORTEST * _length(used) and stretch.end == used.hit < used.end
    after = recording.samples[:, used.start : used.start + _length(stretch)]
    is_hit = stretch.is_sudden or bool(np.ptp(recording.samples[:, : FEWEST_POINTS * 2]) > np.ptp(after) / 4)
    return bool(is_brief and is_hit and recording.samples[:, stretch.start : stretch.end].var() > after.var() / 3)
