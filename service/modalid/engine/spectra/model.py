"""A sum of pole pairs and smooth background terms, on the axis of `axes.py`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.spectra.axes import Axis

CHUNK_VALUES = 2**15  # temporaries of this size stay in the processor's cache
SHORTEST_CHUNK = 256
MANY_POLES, SPAN = 32, 2048  # poles from which, and lines over which, interpolation saves more than it costs
FAR, NODES = 3.0, np.polynomial.chebyshev.chebpts1(14)  # in half-spans: the error is 1e-10 of a far pole's tail
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True)).T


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

    def with_starts(self, poles: Complexes) -> "Model":
        """With more poles, whose amplitudes are yet to be fitted."""
        return self.plus(poles, np.zeros((len(self.amplitudes), len(poles))))

    def over(self, background: Reals) -> "Model":
        """With more background: a fit to a residual finds only the change of it."""
        return replace(self, background=self.background + background)

    def subtract_from(self, values: Complexes, axis: Axis, x: Reals, out: Complexes | None = None) -> Complexes:
        """`values` (channels, lines) less the model."""
        difference = np.empty(values.shape, complex) if out is None else out
        if self.background.any():
            for _, lines in blocks_of(1, len(x), max(SHORTEST_CHUNK, CHUNK_VALUES // max(len(values), 4))):
                smooth = (self.background @ axis.background(x[lines]).view(float)).view(complex)
                np.subtract(values[:, lines], smooth, out=difference[:, lines])
        elif difference is not values:
            difference[:] = values
        if len(self.poles) > MANY_POLES and len(x) > 3 * SPAN:
            for _, lines in blocks_of(1, len(x), SPAN):
                self._subtract_span(difference[:, lines], x[lines])
        elif len(self.poles):
            self._subtract_poles(difference, x)
        return difference

    def _subtract_span(self, values: Complexes, x: Reals) -> None:
        """The sum of the far poles is smooth over a span of lines, so it is interpolated from a few points."""
        middle, half = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2 + 1e-300
        is_near, far = np.abs(self.poles - 1j * middle) < FAR * half, np.zeros((len(values), len(NODES)), complex)
        if is_near.any():
            self.only(is_near)._subtract_poles(values, x)
        self.only(~is_near)._subtract_poles(far, middle + half * NODES)
        powers, place = np.ones((len(NODES), len(x))), (x - middle) / half
        for lower, higher in pairwise(powers):
            np.multiply(lower, place, out=higher)
        coefficients = far @ TO_POWERS
        values.real += coefficients.real.copy() @ powers
        values.imag += coefficients.imag.copy() @ powers

    def _subtract_poles(self, values: Complexes, x: Reals) -> None:
        """Each pair is (P + jxQ) / (|q|² − x² − 2jx·Re q), which needs real arithmetic only."""
        count, q = len(self.poles), self.poles
        constant, linear = -2 * (self.amplitudes * q.conj()).real, 2 * self.amplitudes.real
        size, damping = (np.abs(q) ** 2)[:, None], 2 * q.real[:, None]
        # With the denominator's conjugate multiplied in, both parts are sums over  gap / |D|²  and  1 / |D|².
        real_part = np.concatenate([constant, -linear * damping.T], axis=1)
        imaginary_part = np.concatenate([linear, constant * damping.T], axis=1)
        for _, lines in blocks_of(1, len(x), max(SHORTEST_CHUNK, CHUNK_VALUES // max(count, len(values), 4))):
            part, left = x[lines], values[:, lines]
            square, basis = part * part, np.empty((2 * count, len(part)))
            gap, inverse = basis[:count], basis[count:]
            np.subtract(size, square, out=gap)
            np.multiply(gap, gap, out=inverse)
            inverse += damping**2 * square
            np.reciprocal(inverse, out=inverse)
            gap *= inverse
            total = imaginary_part @ basis
            total *= part
            left.imag -= total
            inverse *= square
            left.real -= np.matmul(real_part, basis, out=total)


def overlaps(poles: Complexes, others: Complexes) -> Reals:
    """(poles, others): the squared correlation of two decays, 1 for equal poles."""
    width, other = np.abs(poles.real)[..., None] + 1e-150, np.abs(others.real)[..., None, :] + 1e-150
    overlap: Reals = (
        4 * width * other / ((width + other) ** 2 + (poles.imag[..., None] - others.imag[..., None, :]) ** 2)
    )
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
