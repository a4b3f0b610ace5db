"""A recording with no force, made ready to be examined: checked, scaled, and rid of what is no vibration."""

from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import ImpulseResponse
from modalid.engine.prepare.events.onsets import mend_glitches
from modalid.engine.prepare.record import FEWEST_POINTS, Channels, check_finite, check_length, check_rate, live_channels
from modalid.engine.prepare.sensors import is_useless, updates
from modalid.engine.settings import Settings

MOST_MENDED_CHANNELS = 16  # among more, one channel's glitch has little weight


@dataclass(frozen=True)
class Recording:
    samples: Reals  # (live, samples), less `offset` and scaled to a peak near 1, up to `end_s`
    offset: Reals  # (live,), scaled
    channels: Channels
    sample_rate_hz: float
    first_s: float  # the time of its first sample
    start: int  # the sample that `start_s` names, or 0
    breaks: tuple[int, ...]
    warnings: tuple[Notice, ...]

    def seconds(self, sample: int) -> float:
        return self.first_s + sample / self.sample_rate_hz


def open_recording(measurement: ImpulseResponse, settings: Settings) -> Recording:
    rate, raw = measurement.sample_rate_hz, measurement.samples
    check_rate(rate)
    check_length(raw.shape[-1], "The response")
    check_finite(raw, "The response at ")
    start, end = chosen_span(settings, rate, raw.shape[-1])
    samples, breaks = (
        raw.reshape(-1, raw.shape[-1])[:, :end].astype(float, order="C"),
        [b for b in measurement.breaks if b < end],
    )
    channels, warnings = live_channels(np.ptp(samples, axis=1) / 2 * ~is_useless(samples), (raw.shape[0], raw.shape[1]))
    if len(channels.live) < len(samples):
        samples = samples[channels.live]
    first_s = 0.0
    if (kept := updates(samples)) is not None and kept.searchsorted(start) < len(kept) - FEWEST_POINTS:
        polled, first_s, rate = rate, kept[0] / rate, rate * (len(kept) - 1) / max(kept[-1] - kept[0], 1)
        samples, start, breaks = samples[:, kept], int(kept.searchsorted(start)), kept.searchsorted(breaks).tolist()
        message = (
            f"The sensor was read at {polled:.4g} Hz but updates at about {rate:.4g} Hz, so repeated values were left "
            "out. Read it once for each update."
        )
        warnings.append(Notice("repeated_samples", message))
    offset = samples.mean(axis=1)
    samples -= offset[:, None]
    samples /= channels.scale[:, None]
    glitches = [int(place) for row in samples if len(samples) <= MOST_MENDED_CHANNELS for place in mend_glitches(row)]
    if glitches:
        first = first_s + min(glitches) / rate
        message = (
            f"Lone samples far from their neighbours ({len(glitches)}, the first at {first:.6g} s) "
            "were replaced by what those predict. Check the cable and the connectors."
        )
        warnings.append(Notice("glitch", message))
    breaks = sorted({b for b in breaks if start < b < samples.shape[1]})
    return Recording(samples, offset / channels.scale, channels, rate, first_s, start, tuple(breaks), tuple(warnings))


def chosen_span(settings: Settings, rate: float, length: int) -> tuple[int, int]:
    """The first sample and the one past the last, from `start_s` and `end_s`."""
    start = int(np.ceil(np.clip((settings.start_s or 0.0) * rate - 1e-6, 0, length)))
    end = length if settings.end_s is None else int(np.clip(settings.end_s * rate + 1 + 1e-6, 0, length))
    if end - start < FEWEST_POINTS:
        raise InputError(
            "too_short",
            f"`start_s` and `end_s` leave {max(end - start, 0)} samples of a record of {length / rate:.6g} s, and at "
            f"least {FEWEST_POINTS} are needed. Both count in seconds from the first sample.",
        )
    return start, end
