"""Divide a recording into stretches, and say which of them are free decays of one structure."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import fft

from modalid.engine.arrays import Reals
from modalid.engine.prepare.converter import on_rails, unpadded_length
from modalid.engine.prepare.events.envelope import DOMINANT, free_part
from modalid.engine.prepare.events.first_hit import end_of_contact, find_hit
from modalid.engine.prepare.events.onsets import Onset, find_onsets
from modalid.engine.prepare.record import FEWEST_POINTS
from modalid.engine.spectra.model import channel_power

MOST_CHANNELS = 3
MOST_EVENTS = 40  # real hits scatter by more than further ones would take from the error
FEWEST_CYCLES = 1.5
SHARP = 6.0  # a peak's frequency over its equivalent width, as at 2.5 % damping; handling has about 1
DECAYS = 2.0  # in variance, from the first half of a stretch to the second
ALIKE = 0.55  # the correlation of two stretches' power spectra
FAINT = 0.05  # of the best stretch's amplitude
DIED_OUT = 0.03  # of its first amplitude: so little is left that zeros may follow
COMPARED = 3  # cycles on each side of an onset
IN_PHASE = 0.95  # of the share in one sine that two stretches have apart: a jump of 50° leaves less
SLOWEST = 0.3  # of the best stretch's decay rate: damping seldom varies threefold with amplitude
ON_TIME = 0.005  # of the pause between pulses, which no hand keeps
SHORTEST = 1 / 3  # of the best stretch's ringing: a shorter one holds a thirtieth of its information


@dataclass(frozen=True)
class Stretch:
    hit: int  # the first sample that its cause touched
    start: int
    end: int
    reason: str = ""  # a key of EVENT_REASONS, or empty for a free decay that is used
    is_sudden: bool = False
    has_died: bool = False
    clipped_from: int | None = None  # where it would have started, had it not been clipped

    def shifted(self, samples: int) -> "Stretch":
        clipped = None if self.clipped_from is None else self.clipped_from + samples
        return replace(
            self, hit=self.hit + samples, start=self.start + samples, end=self.end + samples, clipped_from=clipped
        )


class _Sound:
    """What a stretch of the ringing channels sounds like."""

    def __init__(self, series: Reals, stretch: Stretch) -> None:
        part = series[:, stretch.start : stretch.end]
        time = np.arange(part.shape[1]) - (part.shape[1] - 1) / 2
        self.part = part - part.mean(axis=1, keepdims=True)
        self.part -= np.outer(self.part @ time / (time @ time + 1e-300), time)
        self.peak = float(np.einsum("cn,cn->n", self.part, self.part).max())  # in power
        self.energy = float(np.vdot(self.part, self.part)) + 1e-300

    @cached_property
    def spectrum(self) -> Reals:
        size = fft.next_fast_len(self.part.shape[1], real=True)
        powers: Reals = channel_power(fft.rfft(self.part.astype(np.float32), size)).astype(float)
        powers[: int(np.ceil(FEWEST_CYCLES))] = 0
        return powers + 1e-150

    @property
    def cycles(self) -> float:
        """A sample, of its strongest oscillation."""
        return max(int(self.spectrum.argmax()), 1) / (2 * len(self.spectrum) - 2)

    @property
    def sharpness(self) -> float:
        return float(self.spectrum.argmax() * self.spectrum.max() / self.spectrum.sum())

    @cached_property
    def fall(self) -> float:
        half = self.part.shape[1] // 2
        return float(self.part[:, :half].var(axis=1).sum() / (self.part[:, half:].var(axis=1).sum() + 1e-300))

    @property
    def rate(self) -> float:
        """Of its decay, for each sample."""
        return float(np.log(self.fall + 1e-300) / self.part.shape[1])

    @cached_property
    def ringing_length(self) -> int:
        """The samples until it has died out or sunk into the noise, or 0 if it rings to the end."""
        block = max(self.part.shape[1] // 16, 4)
        levels = self.part[:, : self.part.shape[1] // block * block].reshape(len(self.part), -1, block)
        levels = levels.var(axis=2).sum(axis=0)
        # A drift or a slow swing has little variance within a block, so the last blocks count as one too.
        tail = float(self.part[:, -3 * block :].var(axis=1).sum()) if block < 1 / self.cycles else levels[-2:].mean()
        is_level = len(levels) > 8 and levels[-8:-4].mean() < 1.3 * levels[-4:].mean() and levels.max() > 10 * tail
        if tail > DIED_OUT**2 * levels.max() and not is_level:
            return 0
        return (
            int(np.flatnonzero(levels >= min(max(2 * tail, DIED_OUT**2 * levels.max()), levels.max()))[-1]) + 1
        ) * block

    @property
    def merit(self) -> float:
        """Loud counts for less than ringing and dying away."""
        return self.energy * min(self.sharpness, SHARP) ** 2 * float(np.clip(self.fall - 1, 0.03, DECAYS + 1))

    def falls_like(self, other: "_Sound") -> bool:
        """A drive just off resonance can fall too, but far more slowly than a free decay."""
        expected = min(np.log(other.fall + 1e-300) * self.part.shape[1] / other.part.shape[1], -np.log(DIED_OUT))
        return bool(self.fall > max(DECAYS / 1.5, np.exp(SLOWEST * expected)))

    def rings_like(self, other: "_Sound") -> bool:
        """A hand's noise can have a mode's frequency, but not its narrow peak."""
        if (
            self.fall < min(other.fall, 2 * DECAYS) ** 0.25
            or self.sharpness < min(SHARP, SLOWEST * other.sharpness) / 2
        ):
            return False
        return self.likeness(other) >= ALIKE or (self.sharpness >= SHARP and self.fall >= DECAYS / 1.5)

    def coherent_share(self) -> float:
        """Of its energy, in each channel's one strongest sine."""
        powers = np.abs(fft.rfft(self.part, 8 * fft.next_fast_len(self.part.shape[1], real=True))) ** 2
        return float(2 * powers.max(axis=1).sum() / (self.part.shape[1] * self.energy))

    def likeness(self, other: "_Sound") -> float:
        size = min(self.part.shape[1], other.part.shape[1])
        first, second = (channel_power(fft.rfft(sound.part[:, :size]))[1:] for sound in (self, other))
        first, second = first / (first.max() + 1e-300), second / (second.max() + 1e-300)
        return float(first @ second / np.sqrt((first @ first) * (second @ second) + 1e-300))


def ringing_channels(samples: Reals) -> Reals:
    """The few channels of (channels, samples) whose oscillation stands highest over their noise, less their means."""
    chosen = samples[:: 1 + len(samples) // 16]
    if len(chosen) > 1:
        # In the increments a drift is small, and an oscillation is still a peak.
        steps = np.diff(chosen[:, : 2**18]).astype(np.float32)
        powers = np.abs(fft.rfft(steps, fft.next_fast_len(steps.shape[1], real=True)))[:, 3:] ** 2
        powers /= np.sin(np.linspace(3 / steps.shape[1], 1, powers.shape[1], dtype=np.float32) * np.pi / 2) ** 0.5
        clarity = np.log(powers.max(axis=1) / (powers.mean(axis=1) + 1e-30) + 1e-30)
        order = np.argsort(-clarity, kind="stable")[:MOST_CHANNELS]
        chosen = chosen[np.sort(order[clarity[order] >= clarity.max() - np.log(SHARP / 2)])]
    return chosen


def divide(samples: Reals, series: Reals, breaks: tuple[int, ...]) -> list[Stretch]:
    """All stretches of (channels, samples), by time. `series` are its ringing channels, and `breaks` begin new runs."""
    rails = np.asarray(on_rails(samples).any(axis=0) | on_rails(series, may_be_soft=True).any(axis=0))
    # Zeros that pad a record with an offset are its lowest values, and no rail.
    rails[: len(rails) - unpadded_length(samples[:, ::-1])] = rails[unpadded_length(samples) :] = False
    stretches = []
    for first, end in pairwise([0, *breaks, samples.shape[1]]):
        onsets = _onsets(series[:, first:end], rails[first:end]) if end - first >= 2 * FEWEST_POINTS else []
        ends = [first + onset.before for onset in onsets] + [end]
        stretches.append(Stretch(first, first, ends[0]))
        for onset, last in zip(onsets, ends[1:], strict=True):
            hit = first + onset.after
            stretches.append(Stretch(first + onset.before, hit, max(last, hit), is_sudden=True))
    stretches = [s if s.reason else _after_contact(series, s) for s in _without_surplus(series, stretches)]
    stretches = [
        part
        for stretch in _without_rattles(series, stretches)
        for part in ([stretch] if stretch.reason else _trimmed(series, rails, stretch))
    ]
    return _chosen(series, [stretch for stretch in stretches if stretch.end > stretch.start])


def _without_surplus(series: Reals, stretches: list[Stretch]) -> list[Stretch]:
    """All but the strongest are set aside, and neighbours among those are joined."""
    if len(stretches) <= MOST_EVENTS:
        return stretches
    energies = np.array([series[:, s.start : max(s.end, s.start + 1)].var() * (s.end - s.start) for s in stretches])
    is_kept, kept = (-energies).argsort(kind="stable").argsort() < MOST_EVENTS, stretches[:0]
    for stretch, keeps in zip(stretches, is_kept, strict=True):
        if not keeps and kept and kept[-1].reason:
            kept[-1] = replace(kept[-1], end=stretch.end)
        else:
            kept.append(stretch if keeps else replace(stretch, reason="surplus"))
    return kept


def _after_contact(series: Reals, stretch: Stretch) -> Stretch:
    hit, end = stretch.start, stretch.end
    if not stretch.is_sudden or end - hit <= FEWEST_POINTS:
        return stretch
    start = hit + end_of_contact(series[:, hit - 1 : end], 1) - 1
    return replace(stretch, start=start, end=max(end, start))


def _onsets(run: Reals, rails: Reals) -> list[Onset]:
    onsets = find_onsets(run)
    if _are_echoes(run, onsets):
        onsets = onsets[: int(np.ptp(run[:, : onsets[0].before]) < np.ptp(run) / 2)]
    if rails.any():
        # A clipped crest breaks the recursion too, but is no new hit unless quiet came before it.
        clipped = np.flatnonzero(rails)
        cycle = 2 * int(np.quantile(gaps, 0.5)) if len(gaps := np.diff(clipped)[np.diff(clipped) > 1]) else 0
        onsets = [o for o in onsets if not rails[max(o.before - cycle, 0) : o.before + 1].any()]
    # A hit that is lost in the noise, or comes too early for the predictor, shows as a step in variance.
    lead = run[:, : onsets[0].before if onsets else None]
    if lead.shape[1] > 2 * FEWEST_POINTS and 0 < (hit := find_hit(lead)) < lead.shape[1] - 4 * FEWEST_POINTS:
        is_notable = np.ptp(lead[:, hit:], axis=1).max() > FAINT * np.ptp(run, axis=1).max()
        onsets = [Onset(hit, hit)] * bool(is_notable) + onsets
    return onsets


def _are_echoes(run: Reals, onsets: list[Onset]) -> bool:
    """Evenly spaced modes, as a string has, add up to pulses that return exactly on time and ever weaker."""
    if len(onsets) < 4:
        return False
    starts = np.array([onset.before for onset in onsets])
    gaps, sizes = (
        np.diff(starts),
        np.maximum.reduceat(np.abs(run - run.mean(axis=1, keepdims=True)).max(axis=0), starts),
    )
    is_even = np.median(np.abs(gaps - np.median(gaps))) < max(ON_TIME * np.median(gaps), 2)
    # The record's end may cut the last one short.
    return bool(is_even and sizes[-2:].max() < sizes[0] / 2 and np.mean(np.diff(sizes) < 0) > 0.7)


def _without_rattles(series: Reals, stretches: list[Stretch]) -> list[Stretch]:
    """An onset through which the oscillation keeps its size and phase is a click or a lost sample, and no hit."""
    kept = stretches[:1]
    for stretch in stretches[1:]:
        last, room = kept[-1], min(kept[-1].end - kept[-1].start, stretch.end - stretch.start)
        if stretch.is_sudden and room > FEWEST_POINTS and not (stretch.reason or last.reason):
            earlier, later = _Sound(series, last), _Sound(series, stretch)
            count = min(room, max(int(COMPARED / earlier.cycles), FEWEST_POINTS))
            first, end = last.end - count, stretch.start + count
            spans = (first, last.end), (stretch.start, end), (first, end)
            before, after, both = (_Sound(series, Stretch(0, *span)) for span in spans)
            # Where a drive ends, they are kept too, but it did not decay before.
            is_level = abs(np.log(after.energy / before.energy)) < np.log(DECAYS) / 2
            is_level &= earlier.rate > SLOWEST * later.rate
            if (
                is_level
                and both.coherent_share() > IN_PHASE * max(before.coherent_share(), after.coherent_share()) > DOMINANT
            ):
                kept[-1] = replace(last, end=stretch.end)
                continue
        kept.append(stretch)
    return kept


def _trimmed(series: Reals, rails: Reals, stretch: Stretch) -> list[Stretch]:
    """Without its clipped start, a drive before the decay, and whatever follows a stop."""
    parts, (start, end) = [], (stretch.start, stretch.end)
    if len(clipped := np.flatnonzero(rails[start:end])):
        free = start + int(clipped[-1]) + 1
        if end - free < max(2 * FEWEST_POINTS, (end - start) // 20):
            return [replace(stretch, reason="clipped")]
        parts.append(replace(stretch, end=free, reason="clipped"))
        stretch, start = replace(stretch, start=free, clipped_from=start), free
    if end - start < 4 * FEWEST_POINTS:
        return [*parts, stretch]
    sound = _Sound(series, stretch)
    lead = series[:, max(stretch.hit - round(1 / sound.cycles), 0) : stretch.hit]
    follows_quiet = lead.size > 0 and np.ptp(lead, axis=1).max() < FAINT * np.ptp(sound.part)
    first, last = free_part(sound.part, sound.cycles, stretch.is_sudden and follows_quiet)
    if first:
        parts.append(replace(stretch, end=start + first, reason="drive"))
        stretch = Stretch(start + first, start + first, end)
    parts.append(replace(stretch, end=start + last))
    return [*parts, Stretch(start + last, start + last, end, "handling")]


def _chosen(series: Reals, stretches: list[Stretch]) -> list[Stretch]:
    """The stretch that rings best is used, and so is any other that is like it."""
    stretches = [replace(s, reason="too_short") if s.end - s.start < FEWEST_POINTS else s for s in stretches]
    if len(stretches) == 1 and stretches[0].reason != "too_short":
        return [replace(stretches[0], reason="")]
    sounds = {i: _Sound(series, s) for i, s in enumerate(stretches) if not s.reason}
    sounds = sounds or {i: _Sound(series, s) for i, s in enumerate(stretches) if s.reason == "clipped"}
    if not sounds:
        return [Stretch(0, 0, series.shape[1])]
    top = max(sounds, key=lambda index: sounds[index].merit * (1 + 3 * stretches[index].is_sudden))
    best = sounds[top]
    shortest = SHORTEST * (best.ringing_length or best.part.shape[1])
    for index, sound in sounds.items():
        reason, stretch = "", stretches[index]
        if index == top:
            pass
        elif sound.peak < FAINT**2 * best.peak or not (stretch.is_sudden or sound.falls_like(best)):
            reason = "drive" if sound.sharpness > SHARP and sound.peak > best.peak / 4 else "quiet"
        elif sound.part.shape[1] < shortest and not (sound.ringing_length and sound.likeness(best) > ALIKE):
            reason = "too_short"
        elif not sound.rings_like(best):
            reason = "handling"
        stretches[index] = replace(stretch, reason=reason, has_died=bool(sound.ringing_length))
    # Taps at other places favour other modes, so a tap may sound like a second one, and not like the best.
    used = [sound for index, sound in sounds.items() if not stretches[index].reason]
    for index, sound in sounds.items():
        is_tap = stretches[index].reason == "handling" and stretches[index].is_sudden and sound.falls_like(best)
        if is_tap and any(sound.rings_like(other) for other in used):
            stretches[index] = replace(stretches[index], reason="")
    return stretches


def decaying_share(series: Reals, stretches: list[Stretch]) -> float:
    """Of the recording's energy, in stretches that begin suddenly and die away."""
    if not any(stretch.is_sudden for stretch in stretches):
        return 0.0
    sounds = [(stretch, _Sound(series, stretch)) for stretch in stretches if stretch.end - stretch.start > 4]
    decaying = sum(sound.energy for stretch, sound in sounds if stretch.is_sudden and sound.fall > DECAYS / 1.5)
    return decaying / sum(sound.energy for _, sound in sounds)
