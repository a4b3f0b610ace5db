"""A measurement made ready for fitting, with what is needed to state the result in the caller's terms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.result import Event
from modalid.engine.settings import Excitation
from modalid.engine.spectra.spectrum import Spectrum

FEWEST_POINTS = 16  # one mode and the background have eight unknowns, and the noise needs as many again
LONGEST_LEAD = 16384  # samples that are kept from before the hit
LARGEST_VALUE = 1e150  # its square is still a number


@dataclass(frozen=True)
class Channels:
    """Which of the (responses × references) channels are fitted, and what each was divided by."""

    shape: tuple[int, int]
    live: Indices
    scale: Reals  # (live,)
    setups: Indices  # (live,): equal for channels that are known to have been sampled together
    events: int = 1  # the rows are the live channels of the strongest event, then those of each further one

    def repeated(self, events: int) -> "Channels":
        """For several events side by side, each with amplitudes of its own."""
        setups = np.concatenate([self.setups + event * (self.setups.max() + 1) for event in range(events)])
        return Channels(self.shape, np.tile(self.live, events), np.tile(self.scale, events), setups, events)

    @property
    def shown(self) -> slice:
        """The rows of the strongest event, which the answer describes."""
        return slice(len(self.live) // self.events)

    def restore(self, values: Complexes) -> Complexes:
        """(live, n) as fitted, to (responses, references, n) in the caller's units; dead channels are zero."""
        full = np.zeros((self.shape[0] * self.shape[1], values.shape[1]), values.dtype)
        full[self.live[self.shown]] = values[self.shown] * self.scale[self.shown, None]
        return full.reshape(*self.shape, values.shape[1])


@dataclass(frozen=True)
class Record:
    spectrum: Spectrum
    channels: Channels
    sample_rate_hz: float
    band_hz: tuple[float, float]  # all that the data supports
    warnings: tuple[Notice, ...]
    start_s: float = 0.0  # where the model's time begins
    hit_s: float = 0.0
    clipped_from_s: float | None = None  # where the fit would have begun, had the record not been clipped
    window_rate: float = 0.0  # the decay rate that an exponential window still adds to every pole
    # A free decay's 0 Hz and Nyquist components, (live, 2) and scaled, which its spectrum leaves out; else None.
    ends: Reals | None = None
    lead: Reals | None = None  # (live, samples) of the strongest event: what was recorded before the hit, scaled
    # For hammer records: from a channel and a frequency in rad/s to the impulse that the first hit gave it there.
    impulse_at: Callable[[int, float], float] | None = None
    coherence: Reals | None = None  # (live, lines)
    # From poles to the (live, poles) factors that turn a decay's residues into those of a unit impulse.
    per_impulse: Callable[[Complexes], Complexes] | None = None

    excitation: Excitation | None = None
    passed_hz: tuple[float, float] | None = None  # what a sweep had passed when the record began
    events: tuple[Event, ...] | None = None
    event_spectra: Callable[[], Iterator[Spectrum]] | None = None  # of each used event, if there are several
    ambient_lines: Complexes | None = (
        None  # (live, lines): the DFT of an ambient record, whose correlations are `spectrum`
    )
    ambient_s: float = 0.0  # its length
    reading: dict[str, float] = field(default_factory=dict)  # how a recording with no force was read, and how it looks

    @property
    def is_ambient(self) -> bool:
        return self.ambient_lines is not None

    @property
    def is_decay(self) -> bool:
        return self.ends is not None

    @property
    def has_steady_noise(self) -> bool:
        """Short events are padded with silence, and a coarse converter falls silent."""
        return self.channels.events == 1 and all(notice.code != "coarse_quantization" for notice in self.warnings)

    def decay(self, with_offset: bool = False) -> Reals:
        """(live, samples): the fitted part of a free decay, scaled. It is rebuilt, as keeping it would cost memory."""
        assert self.ends is not None
        samples = self.spectrum.in_time(self.spectrum.values)
        samples[:, ::2] += self.ends[:, 1:]
        samples[:, 1::2] -= self.ends[:, 1:]
        if with_offset:
            samples += self.ends[:, :1]
        return samples

    def duration_s(self, poles: Complexes) -> Reals:
        """The span of time that the lines near each pole resolve: one over their spacing."""
        axis, x = self.spectrum.axis, self.spectrum.x
        line = self.spectrum.line_of(axis.from_poles(1j * np.minimum(poles.imag, 2 * np.pi * axis.to_hz(x[-1]))).imag)
        duration: Reals = 1 / (axis.to_hz(x[line]) - axis.to_hz(x[line - 1]))
        return duration


def ends_of(decay: Reals, offset: Reals) -> Reals:
    """`Record.ends` of (live, samples), from which `offset` was taken."""
    alternation = (decay[:, ::2].sum(axis=1) - decay[:, 1::2].sum(axis=1)) / decay.shape[1]
    return np.column_stack([offset + decay.mean(axis=1), alternation * (decay.shape[1] % 2 == 0)])


def check_length(count: int, place: str, unit: str = "samples", fewest: int = FEWEST_POINTS) -> None:
    if count < fewest:
        raise InputError("too_short", f"{place} has {count} {unit}, and at least {fewest} are needed. Send more.")


def check_rate(sample_rate_hz: float, name: str = "The sample rate") -> None:
    if not 1e-30 <= sample_rate_hz <= 1e30:
        raise InputError("bad_rate", f"{name} must lie between 1e-30 and 1e30 Hz. Check its unit.")


def check_finite(values: Complexes, place: str) -> None:
    """Refuse NaN, infinity and absurd sizes, naming the first."""
    parts = (values.real, values.imag) if np.iscomplexobj(values) else (values,)
    if all(float(part.min()) > -LARGEST_VALUE and float(part.max()) < LARGEST_VALUE for part in parts):
        return
    first = np.argmin(np.abs(values.astype(complex)) < LARGEST_VALUE)
    index = "".join(f"[{i}]" for i in np.unravel_index(first, values.shape))
    raise InputError(
        "not_finite",
        f"{place}{index} is NaN, infinite or beyond 1e150. Remove or replace it; "
        "in a headerless file, check `dtype` and `byte_order`.",
    )


def live_channels(size: Reals, shape: tuple[int, int]) -> tuple[Channels, list[Notice]]:
    """Leave out the channels whose `size` is zero. If all are, the first stays, so that the answer is empty."""
    is_live = size > 1 / LARGEST_VALUE
    if not is_live.any():
        notice = Notice("no_signal", "Every channel is constant. Check the sensor, its cable and the trigger.")
        return Channels(shape, np.zeros(1, int), np.ones(1), np.zeros(1, int)), [notice]
    channels = Channels(shape, np.flatnonzero(is_live), size[is_live], np.flatnonzero(is_live) % shape[1])
    if is_live.all():
        return channels, []
    message = "Constant or a plain ramp, so left out with zero residues: {}. Check the sensor."
    return channels, [Notice.about("dead_channel", message, np.flatnonzero(~is_live).tolist(), shape)]
