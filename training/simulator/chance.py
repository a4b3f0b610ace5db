"""The random choices of one simulation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from modalid.engine.arrays import Complexes, Reals

CAREFUL_SHARE = 0.12  # of the tests, which have no imperfection but noise


@dataclass
class Chance:
    rng: Generator
    is_careful: bool = False
    effects: list[str] = field(default_factory=list)  # those that were drawn

    @classmethod
    def of(cls, rng: Generator) -> "Chance":
        return cls(rng, bool(rng.random() < CAREFUL_SHARE))

    def has(self, effect: str, share: float) -> bool:
        """Whether this test has an imperfection that `share` of all tests have."""
        is_drawn = self.happens(share) and not self.is_careful
        self.effects += [effect] * is_drawn
        return is_drawn

    def happens(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def between(self, low: float, high: float, size: Any = None) -> Any:
        return self.rng.uniform(low, high, size)

    def magnitude(self, low: float, high: float, size: Any = None) -> Any:
        """Even on a logarithmic scale."""
        return np.exp(self.rng.uniform(np.log(low), np.log(high), size))

    def count(self, low: int, high: int) -> int:
        """From `low` to `high`, small ones more often."""
        return int(self.magnitude(low, high + 1))

    def one_of(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def normal(self, *shape: int) -> Reals:
        return self.rng.standard_normal(shape)

    def complex_normal(self, *shape: int) -> Complexes:
        return self.normal(*shape) + 1j * self.normal(*shape)

    def coloured(self, shape: tuple[int, ...], slope: float) -> Reals:
        """Noise of unit variance whose amplitude falls as frequency ** -slope."""
        lines = fft.rfft(self.normal(*shape))
        noise: Reals = fft.irfft(lines * np.arange(1, lines.shape[-1] + 1.0) ** -slope, shape[-1])
        return np.asarray(noise / noise.std())

    def smooth(self, shape: tuple[int, ...], span: float) -> Reals:
        """Noise of unit variance that stays alike over about `span` points."""
        window = signal.windows.hann(int(span) + 3)
        longer = self.normal(*shape[:-1], shape[-1] + len(window) - 1)
        kernel = (window / np.linalg.norm(window)).reshape(*[1] * (len(shape) - 1), -1)
        return signal.fftconvolve(longer, kernel, "valid", axes=-1)
