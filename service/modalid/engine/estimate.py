"""What a method hands to the report: poles in rad/s, each either a mode or rejected for a reason."""

from dataclasses import dataclass

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.diagnostics import Notice
from modalid.engine.result import DiagramPole
from modalid.engine.spectra.model import Model
from modalid.engine.spectra.noise import Noise

BACKGROUND_REASONS = frozenset({"background", "steady_tone", "outside_band"})
LISTED, CONFIDENT = 0.5, 0.8  # the probabilities from which a candidate is listed, and from which it is relied on


@dataclass(frozen=True)
class Estimate:
    pole: complex
    residues: Complexes  # (live channels,), in the record's scaled units
    energy: float  # over the variance of the noise
    covariance: Reals | None = None  # (2, 2), of the pole's real and imaginary parts
    flags: tuple[str, ...] = ()
    reason: str = ""  # empty for a mode
    confidence: float | None = None
    by_event: tuple[complex, ...] = ()  # its pole in each used event, if there are several

    def deviation(self, part: int) -> float:
        """The standard deviation of the pole's real (0) or imaginary (1) part; 0 if the method gives none."""
        return 0.0 if self.covariance is None else float(abs(self.covariance[part, part])) ** 0.5


@dataclass(frozen=True)
class Judged:
    """The candidates of one reading, as the learnt model saw them."""

    poles: Complexes
    confidence: Reals
    features: dict[str, Reals]
    reading: dict[str, float]

    @property
    def is_listed(self) -> Mask:
        return self.confidence >= LISTED

    def within(self, low: float, high: float) -> "Judged":
        """Those between two natural frequencies in rad/s."""
        inside = (low <= abs(self.poles)) & (abs(self.poles) <= high)
        features = {name: values[inside] if values.ndim else values for name, values in self.features.items()}
        return Judged(self.poles[inside], self.confidence[inside], features, self.reading)


@dataclass(frozen=True)
class Outcome:
    estimates: tuple[Estimate, ...]
    background: Model  # trends, tones and whatever lies beyond the axis: fitted, but in no need of explaining
    warnings: tuple[Notice, ...] = ()
    diagram: tuple[DiagramPole, ...] | None = None
    noise: Noise | None = None  # from `auto`, whose `background` is its smooth terms alone
    is_linear: bool = False  # one pole a mode explains the record down to its noise
    judged: Judged | None = None  # from `auto`
    list_warnings: tuple[Notice, ...] = ()  # of the list as a whole, which outlast a second fit
