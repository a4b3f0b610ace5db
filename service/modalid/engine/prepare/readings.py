"""The ways in which a measurement may be read, likeliest first. Each is prepared only if it is asked for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import FrequencyResponse, HammerRecord, ImpulseResponse, Measurement
from modalid.engine.prepare.ambient import BLOCKS, FEWEST_SAMPLES, is_random, prepare_ambient
from modalid.engine.prepare.decay import find_stretches, prepare_decay
from modalid.engine.prepare.events.division import Stretch, decaying_share, ringing_channels
from modalid.engine.prepare.events.envelope import is_sweep
from modalid.engine.prepare.forced.hammer import prepare_hammer
from modalid.engine.prepare.frf import prepare_frf
from modalid.engine.prepare.record import FEWEST_POINTS, Record, check_length
from modalid.engine.prepare.recording import Recording, open_recording
from modalid.engine.settings import Settings
from modalid.engine.spectra.model import channel_power

MOSTLY = 0.6  # of the energy: close taps look random too, and so does a tremor on a swing that hardly decays
FEWEST_CYCLES = 4  # of a tone: anything slower is a drift
SETTLED = 2 / 3  # of a decay's energy: by then a burst, a release or a filter's start is over
FALLING = 0.7  # of the time: the level of ambient vibration rises about as often as it falls
NEW_HIT = 4.0  # in power, over the level just before it


def readings(measurement: Measurement, settings: Settings) -> Iterator[Record]:
    if isinstance(measurement, FrequencyResponse):
        yield prepare_frf(measurement, settings)
    elif isinstance(measurement, ImpulseResponse):
        yield from _without_force(measurement, settings)
    elif settings.excitation not in ("free", "ambient"):
        yield prepare_hammer(measurement, settings)
    else:
        notice = Notice("force_ignored", f"`excitation` is {settings.excitation}, so the force was not used.")
        for record in _without_force(_responses(measurement, settings), settings):
            yield replace(record, warnings=(notice, *record.warnings))


def _responses(measurement: HammerRecord, settings: Settings) -> ImpulseResponse:
    if len(measurement.references) > 1 or len({len(hit.response) for hit in measurement.hits}) > 1:
        raise InputError(
            "option_not_applicable",
            f"`excitation` is {settings.excitation}, but the hits are at several places. Leave it out.",
        )
    samples = np.hstack([hit.response for hit in measurement.hits])[:, None]
    breaks = tuple(np.cumsum([hit.response.shape[1] for hit in measurement.hits[:-1]], dtype=int).tolist())
    return ImpulseResponse(samples, measurement.sample_rate_hz, breaks)


def _without_force(measurement: ImpulseResponse, settings: Settings) -> Iterator[Record]:
    if settings.excitation in ("impact", "driven"):
        raise InputError(
            "option_not_applicable",
            f"`excitation` is {settings.excitation}, but there is no force. Send `force`, or give `force_channel`.",
        )
    recording = open_recording(measurement, settings)
    series = ringing_channels(recording.samples)
    chosen = series[:, recording.start :]
    if settings.excitation == "ambient":
        check_length(chosen.shape[1], "An ambient record", fewest=64)
        yield replace(prepare_ambient(recording), reading={"is_ambient": 1, "looks_random": 1, **_levels(chosen)})
        return
    may_be_ambient = settings.excitation == "auto" and recording.channels.shape[1] == 1
    if may_be_ambient and is_sweep(chosen):
        yield _swept(recording, settings)
        return
    stretches = find_stretches(recording, settings, series)
    looks_random = may_be_ambient and is_random(chosen)
    traits = {"looks_random": looks_random, "decaying_share": decaying_share(series, stretches), **_levels(chosen)}

    def as_decay(kind: str, own: list[Stretch]) -> Record:
        used = sum(_energy(series[:, s.start : s.end]) for s in own if not s.reason) / (_energy(chosen) + 1e-300)
        return replace(prepare_decay(recording, own, settings), reading={kind: 1, "used_energy": used, **traits})

    def as_ambient() -> Record:
        return replace(prepare_ambient(recording), reading={"is_ambient": 1, **traits})

    if is_ambient_first := looks_random and max(traits["decaying_share"], traits["tonal_share"]) < MOSTLY:
        yield as_ambient()
    yield as_decay("is_divided", stretches)
    is_lasting = traits["lasting"] > 1 / 4 and (looks_random or traits["falling_share"] < FALLING)
    if may_be_ambient and not is_ambient_first and chosen.shape[1] >= FEWEST_SAMPLES and is_lasting:
        yield as_ambient()
    if settings.start_s is None and not is_ambient_first:
        if whole := _undivided(series, stretches, recording.breaks):
            yield as_decay("is_undivided", whole)
        if later := _settled(series, stretches):
            yield as_decay("is_later", later)


def _energy(series: Reals) -> float:
    return float(series.var(axis=1).sum()) * series.shape[1] if series.size else 0.0


def _levels(series: Reals) -> dict[str, float]:
    """How the level runs: a decay is loud briefly and falls, while ambient vibration lasts, and rises as it falls."""
    size = max(series.shape[1] // BLOCKS, 2)
    levels = series[:, : series.shape[1] // size * size].reshape(len(series), -1, size).var(axis=2).sum(axis=0)
    levels = levels / (levels.max() + 1e-300) + 1e-12
    steps = np.diff(np.log(levels))
    lines = channel_power(fft.rfft(series - series.mean(axis=1, keepdims=True)))
    return {
        "tonal_share": float(np.convolve(lines[FEWEST_CYCLES:], np.ones(3)).max() / (lines.sum() + 1e-300)),
        "lasting": float(np.mean(levels > 1 / BLOCKS**2)),
        "evenness": float(levels.mean()),
        "falling_share": float(np.mean(steps < 0)),
        "unrest": float(np.median(np.abs(np.diff(steps)))),
    }


def _undivided(series: Reals, stretches: list[Stretch], breaks: tuple[int, ...]) -> list[Stretch]:
    """One decay from the first tall crest to the end, in case a beat, an echo or a rattle was taken for an event."""
    size, end = np.abs(series - np.median(series, axis=1, keepdims=True)).max(axis=0), series.shape[1]
    start = int((size > size.max() / 2).argmax())
    used = [stretch for stretch in stretches if not stretch.reason]
    if breaks or end - start < 4 * FEWEST_POINTS or any(stretch.reason == "clipped" for stretch in stretches):
        return []
    if len(used) == 1 and used[0].end == end and used[0].start - start < (end - start) / BLOCKS**2 + FEWEST_POINTS:
        return []
    for stretch in stretches:
        span = min(stretch.hit - start, stretch.end - stretch.start, (end - start) // BLOCKS)
        before, after = series[:, stretch.hit - span : stretch.hit], series[:, stretch.start : stretch.start + span]
        if span > 2 * FEWEST_POINTS and _energy(after) > NEW_HIT * _energy(before):
            return []
    hit = max((stretch.hit for stretch in stretches if stretch.hit <= start), default=0)
    return [Stretch(0, 0, hit, "quiet")] * (hit > 0) + [Stretch(hit, start, end, is_sudden=hit > 0)]


def _settled(series: Reals, stretches: list[Stretch]) -> list[Stretch]:
    """Each used stretch without its start, in case something was still driving it there."""
    later = []
    for stretch in stretches:
        if not stretch.reason:
            part = series[:, stretch.start : stretch.end]
            if part.shape[1] < 4 * FEWEST_POINTS:
                return []
            energy = np.square(np.diff(part)).sum(axis=0).cumsum()
            skipped = min(int(energy.searchsorted(SETTLED * energy[-1])), part.shape[1] // 4)
            stretch = replace(stretch, start=stretch.start + skipped, clipped_from=None)
        later.append(stretch)
    return later if later != stretches else []


def _swept(recording: Recording, settings: Settings) -> Record:
    message = (
        "The frequency rises or falls steadily, so the structure is being swept, and does not ring freely. "
        "Send the input as `force`, or set `start_s` to where the sweep ends."
    )
    whole = prepare_decay(recording, [Stretch(recording.start, recording.start, recording.samples.shape[1])], settings)
    events = tuple(replace(event, reason="drive") for event in whole.events or ())
    return replace(whole, events=events, warnings=(*recording.warnings, Notice("input_missing", message)))
