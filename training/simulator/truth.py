"""What a simulation knows about the record that it made."""

from dataclasses import dataclass, field, replace

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.measurement import Measurement

# In power at its top, a plain peak stands this far over the noise, over all other modes, and over distortion.
OVER_NOISE, OVER_OTHERS, OF_TALLEST = 100.0, 4.0, 1e-3


def _none() -> Reals:
    return np.zeros(0)


@dataclass(frozen=True)
class Truth:
    poles: Complexes
    reach: Reals  # how far from its frequency each may be reported: its half-width, and its drift
    rates: Reals  # (modes, 2): the least and the most decay rate that is right for each
    is_plain: Mask  # whether an engineer would expect it in the list; the others may be listed or not
    tones: Reals = field(default_factory=_none)  # the frequencies of hum and machines
    products: Reals = field(default_factory=_none)  # those that distortion makes
    crowd: Complexes = field(default_factory=_none)  # the poles of a band in which they overlap
    effects: tuple[str, ...] = ()
    is_ambient: bool = False

    def at_rate(self, rate: float) -> "Truth":
        scaled = ("poles", "reach", "rates", "tones", "products", "crowd")
        return replace(self, **{name: getattr(self, name) * rate for name in scaled})


@dataclass(frozen=True)
class Simulation:
    measurement: Measurement
    truth: Truth


def plain_peaks(parts: Complexes, noise: Reals, poles: Complexes, reach: Reals) -> Mask:
    """`parts` is (channels, modes, modes): each mode's spectrum at every mode. `noise` is the noise's power there."""
    own, frequency = np.einsum("cmm->cm", parts), poles.imag
    height, others = (np.sum(np.abs(values) ** 2, axis=0) for values in (own, parts.sum(axis=1) - own))
    gaps = np.abs(frequency[:, None] - frequency) / (reach[:, None] + reach) + np.diag(np.full(len(poles), np.inf))
    tallest = np.max(height * np.minimum(frequency[:, None] / frequency, 1) ** 2, axis=1, initial=0)
    least = np.max([OVER_NOISE * noise, OVER_OTHERS * others, OF_TALLEST * tallest], axis=0)
    is_plain: Mask = (height > least) & (gaps.min(axis=1, initial=np.inf) > 2)
    return is_plain


def products_of(frequencies: Reals) -> Reals:
    """The multiples of the strongest modes, given first, and the sums and differences that they make with any mode."""
    strong = frequencies[:3]
    multiples = np.outer(np.arange(2, 10), strong)
    side_bands = (
        frequencies + np.append(np.outer([-2, -1, 1, 2], strong), np.outer([-5, -4, -3, 3, 4, 5], strong[:1]))[:, None]
    )
    return np.asarray(np.abs(np.append(multiples, side_bands)))
