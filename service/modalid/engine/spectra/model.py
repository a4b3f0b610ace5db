"""A sum of pole pairs and smooth background terms, on the axis of `axes.py`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.spectra.axes import Axis

CHUNK_VALUES = 2**15  # temporaries of this size stay in the processor's cache
SHORTEST_CHUNK = 256


@dataclass(frozen=True)
class Model:
    poles: Complexes  # (poles,): q, in the upper half-plane
    amplitudes: Complexes  # (channels, poles): a
    background: Reals  # (channels, terms)

    @classmethod
    def empty(cls, axis: Axis, channels: int) -> "Model":
        terms = len(axis.background(np.ones(1)))
        return cls(np.zeros(0, complex), np.zeros((channels, 0), complex), np.zeros((channels, terms)))

    def only(self, which: Mask | Indices) -> "Model":
        return replace(self, poles=self.poles[which], amplitudes=self.amplitudes[:, which])

    def plus(self, poles: Complexes, amplitudes: Complexes) -> "Model":
        return Model(np.append(self.poles, poles), np.hstack([self.amplitudes, amplitudes]), self.background)

    def over(self, background: Reals) -> "Model":
        """With more background: a fit to a residual finds only the change of it."""
        return replace(self, background=self.background + background)

    def subtract_from(self, values: Complexes, axis: Axis, x: Reals, out: Complexes | None = None) -> Complexes:
        """`values` (channels, lines) less the model.

        Each pair is (P + jxQ) / (|q|² − x² − 2jx·Re q), which needs real arithmetic only.
        """
        channels, count, q = len(values), len(self.poles), self.poles
        constant, linear = -2 * (self.amplitudes * q.conj()).real, 2 * self.amplitudes.real
        size, damping = (np.abs(q) ** 2)[:, None], 2 * q.real[:, None]
        # With the denominator's conjugate multiplied in, both parts are sums over  gap / |D|²  and  1 / |D|².
        real_part = np.hstack([constant, -linear * damping.T])
        imaginary_part = np.hstack([linear, constant * damping.T])
        real_part, imaginary_part = np.hstack([real_part, self.background]), np.hstack([imaginary_part, self.background])
        difference = np.empty(values.shape, complex) if out is None else out
        step = max(SHORTEST_CHUNK, CHUNK_VALUES // max(count, channels, 4))
        terms = self.background.shape[1] * bool(self.background.any())
        rows = 2 * count + terms
        for first in range(0, len(x), step):
            lines = slice(first, first + step)
            part, left = x[lines], difference[:, lines]
            square, basis = part * part, np.empty((rows, len(part)))
            gap, inverse = basis[:count], basis[count : 2 * count]
            np.subtract(size, square, out=gap)
            np.multiply(gap, gap, out=inverse)
            inverse += damping**2 * square
            np.reciprocal(inverse, out=inverse)
            gap *= inverse
            if terms:
                smooth = axis.background(part)
                np.divide(smooth.imag, part, out=basis[2 * count :])
            total = imaginary_part[:, :rows] @ basis
            total *= part
            np.subtract(values[:, lines].imag, total, out=left.imag)
            inverse *= square
            if terms:
                basis[2 * count :] = smooth.real
            np.subtract(values[:, lines].real, np.matmul(real_part[:, :rows], basis, out=total), out=left.real)
        return difference


def overlaps(poles: Complexes, others: Complexes) -> Reals:
    """(poles, others): the squared correlation of two decays, 1 for equal poles."""
    width, other = np.abs(poles.real)[..., None] + 1e-150, np.abs(others.real)[..., None, :] + 1e-150
    overlap: Reals = 4 * width * other / ((width + other) ** 2 + (poles.imag[..., None] - others.imag[..., None, :]) ** 2)
    return overlap


def power(values: Complexes) -> Reals:
    """|values|², without the square root that `abs` takes."""
    squares: Reals = np.square(values.real)
    squares += np.square(values.imag)
    return squares


def channel_power(values: Complexes) -> Reals:
    """Σ over the first axis of |values|²."""
    if len(values) == 1:
        return power(values[0])
    parts = np.ascontiguousarray(values).view(values.real.dtype)
    squares: Reals = np.einsum("ck,ck->k", parts, parts)
    return squares[::2] + squares[1::2]


def weighted_power(values: Complexes, weights: Reals) -> Reals:
    """Σ over the first axis of weights × |values|²."""
    if len(values) == 1:
        squares = power(values[0])
        squares *= weights[0]
        return squares
    parts = values.view(float)
    squares = np.einsum("c,ck,ck->k", weights, parts, parts)
    total: Reals = squares[::2] + squares[1::2]
    return total


def blocks_of(rows: int, columns: int, size: int = CHUNK_VALUES) -> Iterator[tuple[slice, slice]]:
    """Cover an array with blocks of about `size` values, so that temporaries stay small and in the cache."""
    height = max(size // columns, 1)
    for top in range(0, rows, height):
        for left in range(0, columns, size):
            yield slice(top, top + height), slice(left, min(left + size, columns))
