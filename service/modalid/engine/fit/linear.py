"""For given poles the amplitudes are a linear fit.

All channels share one basis, and one Gram matrix gives the amplitudes, the poles' step and their covariance.
Shapes are those of one fit; a stack has one more axis in front.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.bins import Bins
from modalid.engine.fit.stack import Stackable, diagonal, energy_along
from modalid.engine.spectra.model import Model, overlaps, power

APART = 0.01  # in overlap: twenty half-widths, from where no neighbour can stand in for a pole
RIDGE = 1e-13  # of a unit diagonal: coincident poles stay solvable


def solve_positive(matrix: Reals, right: Reals, ridge: Reals | float = RIDGE) -> Reals:
    """Solve a symmetric system that is positive definite but for rounding. `right` has one problem a row."""
    scale = (np.abs(matrix.diagonal(0, -2, -1)) + 1e-300)[..., None, :] ** -0.5
    unit, solutions = np.multiply(matrix, scale, order="C"), np.multiply(right, scale, order="C")
    unit *= scale.mT
    diagonal(unit)[:] = 1 + ridge
    for system, solution in zip(unit.mT, solutions.mT, strict=True) if unit.ndim > 2 else [(unit.T, solutions.T)]:
        # LAPACK overwrites `solution` only once the factorization has succeeded.
        while lapack.dposv(system, solution, overwrite_b=True)[2]:
            if not system[0, 0] < 1e6:
                solution[:] = 0
                break
            np.fill_diagonal(system, 1 + 100 * max(system[0, 0] - 1, RIDGE))
    solutions *= scale
    return solutions


@dataclass(frozen=True)
class Fit(Stackable):
    """Basis rows: Re a of each pole, Im a of each, the background, then the poles' slopes."""

    bins: Bins
    poles: Complexes
    restraint: Reals
    gram: Reals
    coefficients: Reals  # (channels, 2·poles + terms)
    residual: Complexes  # (channels, bins), whitened
    cost: Reals  # the residual's energy, plus `restraint` times each pole's own
    projected: Reals  # (2·poles, 2·poles + terms): each slope as the basis can imitate it
    slope_rows: Reals

    @property
    def count(self) -> int:
        """Of the places for poles."""
        return int(self.poles.shape[-1])

    @property
    def channels(self) -> int:
        return int(self.residual.shape[-2])

    @cached_property
    def amplitudes(self) -> Complexes:
        """(channels, poles), whitened by channel."""
        count = self.count
        return self.coefficients[..., :count] + 1j * self.coefficients[..., count : 2 * count]

    @cached_property
    def bin_power(self) -> Reals:
        """(bins,): of the residual, summed over the channels."""
        return energy_along(self.residual, -2)

    @cached_property
    def free_bins(self) -> Reals:
        """The degrees of freedom that the fit leaves to each channel's residual."""
        free: Reals = np.maximum(self.bins.free - (self.poles != 0).sum(axis=-1) * (1 + 1 / self.channels), 1.0)
        return free

    @cached_property
    def _moments(self) -> Reals:
        """(2·poles, 2·poles): products of the amplitudes' parts, summed over the channels."""
        parts = self.coefficients[..., : 2 * self.count]
        return parts.mT @ parts

    @cached_property
    def curvature(self) -> Reals:
        """A step δ = (Re δq, Im δq) lowers the cost by 2δ·gradient − δᵀ·curvature·δ."""
        count, size = self.count, self.coefficients.shape[-1]
        slopes = self.gram[..., size:, size:] - self.projected @ self.gram[..., :size, size:]
        # Moving q by δ adds a slope with the amplitude a·δ, which is a for a real δ, and j·a for an imaginary one.
        turned = np.concatenate([-self._moments[..., count:], self._moments[..., :count]], axis=-1)
        moments = np.concatenate([self._moments, turned], axis=-1)
        turned = np.concatenate([-moments[..., count:, :], moments[..., :count, :]], axis=-2)
        lead = slopes.shape[:-2]
        products = np.concatenate([moments, turned], axis=-2).reshape(*lead, 2, 2, count, 2, 2, count)
        products *= slopes.reshape(*lead, 1, 2, count, 1, 2, count)
        half = products[..., 0, :, :, :, :] + products[..., 1, :, :, :, :]
        whole: Reals = (half[..., 0, :] + half[..., 1, :]).reshape(slopes.shape)
        return whole

    @cached_property
    def gradient(self) -> Reals:
        count = self.count
        pull = self.residual.view(float) @ self.slope_rows.mT
        along = ((pull[..., :count] + 1j * pull[..., count:]) * self.amplitudes.conj()).sum(axis=-2)
        return np.concatenate([along.real, along.imag], axis=-1)

    def model(self, channel_gain: Reals) -> Model:
        scale = channel_gain[:, None]
        return Model(self.poles, self.amplitudes / scale, self.coefficients[:, 2 * self.count :] / scale)

    @cached_property
    def losses(self) -> Reals:
        """(poles,): by how much the cost would rise without each pole, once the others had adapted."""
        count, size = self.count, self.coefficients.shape[-1]
        own = pair_blocks(self._moments, [0, count], count)

        def rise(rows: int, offsets: list[int]) -> Reals:
            inverse = solve_positive(self.gram[..., :rows, :rows], np.eye(rows))
            stiffness = np.linalg.inv(pair_blocks(inverse, offsets, count))[..., :2, :2]
            return np.asarray(np.maximum((stiffness * own).sum(axis=(-2, -1)), 0))

        fixed = rise(size, [0, count])
        closeness = overlaps(self.poles, self.poles)
        diagonal(closeness)[:] = -1
        if count < 2 or closeness.max() < APART:
            return fixed
        shifted = np.minimum(rise(size + 2 * count, [0, count, size, size + count]), fixed)
        # A neighbour that moves can stand in only for the part of a pole that has the neighbour's shape.
        shared = power(self.amplitudes.mT.conj() @ self.amplitudes)
        sizes = diagonal(shared) ** 0.5
        alike = shared / (sizes[..., None] * sizes[..., None, :] + 1e-300)
        alike = alike.max(axis=-1, where=closeness == closeness.max(axis=-1, keepdims=True), initial=0)
        losses: Reals = shifted + (fixed - shifted) * np.maximum(1 - alike, 0)
        return losses

    @cached_property
    def covariance(self) -> Reals:
        return pole_covariance(self.curvature)


def pair_blocks(matrix: Reals, offsets: list[int], count: int) -> Reals:
    """(count, offsets, offsets): for each pole, the entries of the rows and columns that belong to it."""
    index = np.arange(count)[:, None] + offsets
    blocks: Reals = matrix[..., index[:, :, None], index[:, None, :]]
    return blocks


def pole_covariance(curvature: Reals) -> Reals:
    """(poles, 2, 2): of (Re q, Im q), if the whitened noise has unit variance."""
    count = curvature.shape[-1] // 2
    return pair_blocks(solve_positive(curvature, np.eye(2 * count)) / 2, [0, count], count)


def fit_amplitudes(bins: Bins, poles: Complexes, restraint: Reals | float = 0.0, with_slopes: bool = True) -> Fit:
    """Without slopes it takes half the time, but gives no step, losses or covariance."""
    count, (*lead, terms, length) = poles.shape[-1], bins.background.shape
    size, restraint = 2 * count + terms, np.asarray(restraint + np.zeros(lead))
    basis = np.empty((*lead, size + 2 * count * with_slopes, length), complex)
    resonances = bins.resonances(np.concatenate([poles, poles.conj()], axis=-1))
    column = resonances * bins.gain[..., None, :]
    if not poles.all():
        column[np.concatenate([poles, poles], axis=-1) == 0] = 0
    _pair_rows(column, basis[..., : 2 * count, :])
    if with_slopes:
        column *= resonances
        _pair_rows(column, basis[..., size:, :])
    basis[..., 2 * count : size, :] = bins.background
    rows, target = basis.view(float), bins.target.view(float)
    gram, channels = rows @ rows.mT, target.shape[-2]
    own = diagonal(gram)[..., : 2 * count]
    penalty = restraint[..., None] * own
    own += penalty
    right = np.concatenate([target @ rows[..., :size, :].mT, gram[..., size:, :size]], axis=-2)
    solution = solve_positive(gram[..., :size, :size], right)
    coefficients, projected = solution[..., :channels, :], solution[..., channels:, :]
    residual = coefficients @ rows[..., :size, :]
    np.subtract(target, residual, out=residual)
    flat = residual.reshape(*lead, -1)
    cost = np.vecdot(flat, flat) + np.vecdot(penalty, np.square(coefficients[..., : 2 * count]).sum(axis=-2))
    return Fit(bins, poles, restraint, gram, coefficients, residual.view(complex), cost, projected, rows[..., size:, :])


def _pair_rows(columns: Complexes, out: Complexes) -> None:
    count = columns.shape[-2] // 2
    upper, lower = columns[..., :count, :], columns[..., count:, :]
    np.add(upper, lower, out=out[..., :count, :])
    np.multiply(upper - lower, 1j, out=out[..., count:, :])
