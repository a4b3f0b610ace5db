"""What the engine hands back. Every number in it is finite."""

from dataclasses import dataclass
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.diagnostics import Notice
from modalid.engine.settings import Excitation, Method

FLAGS = {
    "close_mode": "another mode lies within a half-power bandwidth or two, so the two share their errors",
    "damping_unresolved": "the decay is too slow to measure in this record",
    "kept": "reported because keep_hz asks for it",
    "unstable": "the oscillation grows",
    "varies": "the frequency or damping drifts with amplitude or between channels; the intervals are widened",
}
REASONS = {
    "steady_tone": "a steady tone, such as mains hum or a running machine, and no response of the structure",
    "harmonic": "a harmonic or a side band of a stronger mode",
    "part_of_mode": "within the imperfection of a stronger mode beside it",
    "model_error": "no larger than the misfit around it, or too faint to show in the data",
    "background": "describes a trend or the slope between peaks, not a resonance",
    "insignificant": "no larger than the noise",
    "not_stable": "does not recur as the order rises",
    "outside_band": "outside the frequency band",
    "outside_damping_limits": "outside the damping limits",
    "not_requested": "left out by mode_count or near_hz",
    "dropped": "left out by drop_hz",
    "not_in_every_setup": "some of the merged set-ups lack it, so part of its shape is unknown",
}
EVENT_REASONS = {
    "quiet": "nothing rings here, or too faintly to help",
    "handling": "no free decay like the others: a touch, a pull, or a hand that stops it",
    "drive": "the structure is still being driven",
    "clipped": "the signal is clipped",
    "surplus": "there are enough stronger events",
    "disagrees": "a hit whose FRF is unlike the others'",
    "too_short": "cut short by the next hit or by the end of the record",
}


@dataclass(frozen=True)
class Pole:
    pole: complex  # rad/s, upper half-plane

    @property
    def natural_frequency_hz(self) -> float:
        return abs(self.pole) / tau

    @property
    def damped_frequency_hz(self) -> float:
        return self.pole.imag / tau

    @property
    def damping_ratio(self) -> float:
        return -self.pole.real / abs(self.pole)


@dataclass(frozen=True)
class Scaling:
    """What a drive point adds to a mode."""

    modal_mass: float  # for `Mode.shape`, whose largest entry is 1
    modal_stiffness: float
    mass_normalized_shape: Complexes  # like `Mode.shape`


@dataclass(frozen=True)
class Backbone:
    """One mode along its decay, by falling amplitude. Every array is (points,)."""

    amplitude: Reals  # in the mode's strongest channel
    natural_frequency_hz: Reals
    damping_ratio: Reals
    amplitude_std: Reals
    natural_frequency_std_hz: Reals
    damping_ratio_std: Reals


@dataclass(frozen=True)
class Event:
    """A stretch of a recording, in seconds from its first sample. Several records count as if laid end to end."""

    start_s: float
    end_s: float
    reason: str = ""  # why it was left out; empty if it was used


@dataclass(frozen=True)
class Mode(Pole):
    residue: Complexes  # (responses, references)
    shape: Complexes  # along the longer of those axes (responses, if they tie), largest entry 1
    mpc: float
    snr_db: float
    flags: tuple[str, ...] = ()  # keys of FLAGS
    natural_frequency_std_hz: float | None = None  # None from the classical methods
    damping_ratio_std: float | None = None
    scaling: Scaling | None = None
    confidence: float | None = None  # None from the classical methods
    by_event: tuple[Pole, ...] | None = None  # one for each used event
    backbone: Backbone | None = None

    @property
    def amplitude(self) -> float:
        return 2 * float(np.abs(self.residue).max())

    @property
    def q_factor(self) -> float:
        """1 / 2ζ. The damping is taken by its size, and as no less than its deviation, so Q stays finite."""
        return 0.5 / max(abs(self.damping_ratio), self.damping_ratio_std or 0.0, 1e-15)

    @property
    def decay_time_s(self) -> float:
        """1 / σ, with the damping taken as for `q_factor`."""
        return 2 * self.q_factor / abs(self.pole)

    @property
    def log_decrement(self) -> float:
        return 1 / (self.decay_time_s * self.damped_frequency_hz)


@dataclass(frozen=True)
class Rejected(Pole):
    reason: str  # a key of REASONS
    confidence: float | None = None


@dataclass(frozen=True)
class DiagramPole(Pole):
    """One mark of a stabilization diagram, compared with the next lower order."""

    order: int
    frequency_stable: bool  # moved by under 1 %
    damping_stable: bool  # moved by under 5 %, and is stable in frequency too


@dataclass(frozen=True)
class Trace:
    """The measurement and the model over one axis, at full resolution."""

    axis: Reals  # (points,): Hz, or seconds from the first sample
    measured: Reals | Complexes  # (responses, references, points)
    fitted: Reals | Complexes


@dataclass(frozen=True)
class Curves:
    spectrum: Trace  # complex, over the band
    time: Trace  # real; for an FRF or a hammer record, the impulse response
    coherence: Reals | None  # shaped like spectrum.measured; None unless hits were repeated or the input is a drive
    indicator: Trace | None = None  # (values, points): the singular values of an ambient record's spectra
    recording: Trace | None = None  # all that was recorded, in `measured`; None for an FRF


@dataclass(frozen=True)
class TransferModel:
    """H(s) = exp(−s·delay)·(Σ residues / (s − poles) + the same of their conjugates + Σ coefficients·s^powers)."""

    poles: Complexes  # rad/s: the modes in their order, then any others
    residues: Complexes  # (poles, channels...)
    powers: tuple[int, ...]
    coefficients: Complexes  # (powers, channels...)
    delay_s: float = 0.0


@dataclass(frozen=True)
class Identification:
    modes: tuple[Mode, ...]  # by rising frequency
    rejected: tuple[Rejected, ...]
    method: Method
    explained: float
    sample_rate_hz: float  # for an FRF, twice the top line
    start_s: float
    frequency_min_hz: float
    frequency_max_hz: float
    warnings: tuple[Notice, ...]
    excitation: Excitation | None = None  # None for an FRF
    events: tuple[Event, ...] | None = None  # None for an FRF
    explained_by_channel: Reals | None = None  # (responses, references)
    # Each of these is None unless `Settings.include` names it.
    stabilization: tuple[DiagramPole, ...] | None = None
    curves: Curves | None = None
    mac: Reals | None = None  # (modes, modes)
    model: TransferModel | None = None
