"""The frequency axis on which every kind of measurement takes one form.

On it a mode is  a / (jx − q) + a* / (jx − q*).  For an FRF, x and q are ω and the pole, scaled.
For a sampled record the bilinear map x = tan(ωΔt/2), q = tanh(pole·Δt/2) gives the same form
exactly, with no leakage: the DFT of R·zⁿ over N samples is (1 + jx)·R(1 − z^N) / ((1 + z)(jx − q)).
"""

from dataclasses import dataclass
from math import tau
from typing import ClassVar, TypeAlias

import numpy as np

from modalid.engine.arrays import Complexes, Reals

LARGEST_EXPONENT = 300.0  # keeps the square of a growing exponential finite


@dataclass(frozen=True)
class SampledAxis:
    """The DFT lines of `samples` samples, without 0 Hz (which holds the offset) and Nyquist."""

    sample_rate_hz: float
    samples: int
    is_transfer: bool = False  # a ratio of DFTs, whose residues are per sample rather than per second

    def lines(self) -> Reals:
        x: Reals = np.tan(np.arange(1, (self.samples + 1) // 2) * (np.pi / self.samples))
        return x

    def to_hz(self, x: Reals) -> Reals:
        return np.arctan(x) * (self.sample_rate_hz / np.pi)

    def to_poles(self, q: Complexes) -> Complexes:
        return 2 * self.sample_rate_hz * np.arctanh(q)

    def from_poles(self, poles: Complexes) -> Complexes:
        return np.tanh(poles / (2 * self.sample_rate_hz))

    def pole_slope(self, q: Complexes) -> Complexes:
        """d pole / dq."""
        slope: Complexes = 2 * self.sample_rate_hz / (1 - q * q)
        return slope

    def residue_factor(self, q: Complexes) -> Complexes:
        """What turns a fitted `a` into the residue of h(t)."""
        exponent = 2 * self.samples * np.arctanh(q)
        exponent = np.minimum(exponent.real, LARGEST_EXPONENT) + 1j * exponent.imag
        factor: Complexes = -2 / ((1 - q) * np.expm1(exponent))
        return factor * self.sample_rate_hz if self.is_transfer else factor

    def to_measured(self, x: Reals, values: Complexes) -> Complexes:
        """Undo the bilinear map's factor; a decay's DFT is scaled to approximate its Fourier transform."""
        return values * ((1 + 1j * x) / (1 if self.is_transfer else self.sample_rate_hz))

    def background(self, x: Reals) -> Complexes:
        """(terms, lines): a free first sample (the hit itself, or feed-through), then drift up to the cubic."""
        terms = np.zeros((4, len(x)), complex)
        inverse = 1 / x
        terms[0].real = 1 / (1 + x * x)
        terms[0].imag = -x * terms[0].real
        terms[1].imag = inverse
        terms[2].real = inverse * inverse
        terms[3].imag = inverse * terms[2].real
        return terms

    def steep_terms(self, x: Reals) -> Complexes:
        """Those of the background that no polynomial follows."""
        return self.background(x)[1:]


@dataclass(frozen=True)
class ContinuousAxis:
    """The lines of an FRF, as fractions of the top one."""

    top_hz: float
    is_transfer: ClassVar[bool] = True

    def to_hz(self, x: Reals) -> Reals:
        return x * self.top_hz

    def to_poles(self, q: Complexes) -> Complexes:
        return q * (tau * self.top_hz)

    def from_poles(self, poles: Complexes) -> Complexes:
        return poles / (tau * self.top_hz)

    def pole_slope(self, q: Complexes) -> Complexes:
        return np.full_like(q, tau * self.top_hz)

    def residue_factor(self, q: Complexes) -> Complexes:
        return self.pole_slope(q)

    def to_measured(self, x: Reals, values: Complexes) -> Complexes:
        return values

    def background(self, x: Reals) -> Complexes:
        """(terms, lines): powers −2 to 4 of jω, the mass and stiffness lines of unseen modes in any quantity."""
        terms = np.zeros((7, len(x)), complex)
        power = 1 / (x * x)
        for index, term in enumerate(terms):
            (term.imag if index % 2 else term.real)[:] = power
            power = power * x
        return terms

    def steep_terms(self, x: Reals) -> Complexes:
        return self.background(x)[:2]


Axis: TypeAlias = SampledAxis | ContinuousAxis
