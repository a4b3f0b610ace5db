"""Maximum-likelihood poles by variable projection (Golub and Pereyra, with Kaufman's Jacobian).

For given poles the amplitudes are a linear fit, so Levenberg-Marquardt runs on the poles alone.
All channels share one basis, and one Gram matrix gives the amplitudes, the step and the covariance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.bins import Bins
from modalid.engine.spectra.model import Model, channel_power, power

RIDGE = 1e-13  # of a unit diagonal: coincident poles stay solvable
FLATTEST = 1e-3  # Im q / |Re q| of a pair that stands in for a real pole
CONVERGED = 0.02  # of the residual's variance: a step that gains less moves no pole by a fifth of its deviation
MOST_STEPS = 40


def solve_positive(matrix: Reals, right: Reals, ridge: float = RIDGE) -> Reals:
    """Solve a symmetric system that is positive definite but for rounding."""
    scale = (np.abs(matrix.diagonal()) + 1e-300)[:, None] ** -0.5
    unit = matrix * scale * scale.T
    while ridge < 1e6:
        unit.flat[:: len(unit) + 1] = 1 + ridge
        _, solution, failed = lapack.dposv(unit, right * scale)
        if not failed:
            return np.asarray(solution * scale)
        ridge *= 100
    return np.zeros_like(right)


@dataclass(frozen=True)
class Fit:
    """The linear fit for one set of poles. Basis rows: Re a of each pole, Im a of each, the background, then slopes."""

    bins: Bins
    poles: Complexes
    gram: Reals
    coefficients: Reals  # (2·poles + terms, channels)
    residual: Complexes  # (channels, bins), whitened
    cost: float  # the residual's energy, plus `restraint` times each pole's own
    restraint: float
    projected: Reals  # (2·poles + terms, 2·poles): each slope as the basis can imitate it
    slope_rows: Reals

    @cached_property
    def amplitudes(self) -> Complexes:
        """(channels, poles), whitened by channel."""
        count = len(self.poles)
        return (self.coefficients[:count] + 1j * self.coefficients[count : 2 * count]).T

    @cached_property
    def bin_power(self) -> Reals:
        """(bins,): of the residual, summed over the channels."""
        return channel_power(self.residual)

    @property
    def energies(self) -> Reals:
        """(poles,): each one's own, within the bins."""
        count = 2 * len(self.poles)
        parts: Reals = self.gram.diagonal()[:count] * np.square(self.coefficients[:count]).sum(axis=1)
        return parts[: count // 2] + parts[count // 2 :]

    @property
    def free_bins(self) -> float:
        """The degrees of freedom that the fit leaves to each channel's residual."""
        used = len(self.coefficients) / 2 + len(self.poles) / len(self.residual)
        return max(len(self.bins.x) - used, 1.0)

    @cached_property
    def normal_equations(self) -> tuple[Reals, Reals]:
        """The curvature and the gradient: a step δ = (Re δq, Im δq) lowers the cost by 2δ·gradient − δᵀ·curvature·δ."""
        count, size, channels = len(self.poles), len(self.coefficients), len(self.residual)
        slopes = self.gram[size:, size:] - self.gram[size:, :size] @ self.projected
        # Moving q by δ adds a slope with the amplitude a·δ: `along` for a real δ, `across` for an imaginary one.
        along = self.coefficients[: 2 * count]
        turns = np.concatenate([along, -along[count:], along[:count]])
        moments = (turns @ turns.T).reshape(2, 2, count, 2, 2, count)
        curvature = np.einsum("aibj,uaivbj->uivj", slopes.reshape(2, count, 2, count), moments)
        pull = (self.slope_rows @ self.residual.view(float).T).reshape(2 * count, channels)
        gradient = (turns.reshape(2, 2 * count, channels) * pull).reshape(2, 2, count, channels).sum(axis=(1, 3))
        return curvature.reshape(2 * count, 2 * count), gradient.ravel()

    def model(self, channel_gain: Reals) -> Model:
        scale = channel_gain[:, None]
        return Model(self.poles, self.amplitudes / scale, self.coefficients[2 * len(self.poles) :].T / scale)

    @cached_property
    def losses(self) -> Reals:
        """(poles,): by how much the cost would rise without each pole, once the others had adapted."""
        count, size = len(self.poles), len(self.coefficients)
        inverse = solve_positive(self.gram[:size, :size], np.eye(size))
        fixed = self._quadratic(np.linalg.inv(pair_blocks(inverse, [0, count], count)))
        if count < 2:
            return fixed
        inverse = solve_positive(self.gram, np.eye(len(self.gram)))
        blocks = pair_blocks(inverse, [0, count, size, size + count], count)
        shifted = np.minimum(self._quadratic(np.linalg.inv(blocks)[:, :2, :2]), fixed)
        # A neighbour that moves can stand in only for the part of a pole that has the neighbour's shape.
        closeness = overlaps(self.poles, self.poles)
        closeness.flat[:: count + 1] = -1
        own = self.amplitudes
        other = own[:, closeness.argmax(axis=1)]
        alike = power((own.conj() * other).sum(axis=0)) / (power(own).sum(axis=0) * power(other).sum(axis=0) + 1e-300)
        losses: Reals = shifted + (fixed - shifted) * np.maximum(1 - alike, 0)
        return losses

    def _quadratic(self, blocks: Reals) -> Reals:
        count = len(self.poles)
        pairs = self.coefficients[: 2 * count].reshape(2, count, len(self.residual))
        values: Reals = np.einsum("rij,irc,jrc->r", blocks, pairs, pairs)
        return np.maximum(values, 0)


def overlaps(poles: Complexes, others: Complexes) -> Reals:
    """(poles, others): the squared correlation of two decays, 1 for equal poles."""
    width, other = np.abs(poles.real)[:, None] + 1e-150, np.abs(others.real) + 1e-150
    overlap: Reals = 4 * width * other / ((width + other) ** 2 + (poles.imag[:, None] - others.imag) ** 2)
    return overlap


def pair_blocks(matrix: Reals, offsets: list[int], count: int) -> Reals:
    """(count, offsets, offsets): for each pole, the entries of the rows and columns that belong to it."""
    index = np.arange(count)[:, None] + offsets
    blocks: Reals = matrix[index[:, :, None], index[:, None, :]]
    return blocks


def pole_covariance(curvature: Reals) -> Reals:
    """(poles, 2, 2): of (Re q, Im q), if the whitened noise has unit variance."""
    count = len(curvature) // 2
    return pair_blocks(solve_positive(curvature, np.eye(2 * count)) / 2, [0, count], count)


def fit_amplitudes(bins: Bins, poles: Complexes, restraint: float = 0.0) -> Fit:
    count, terms = len(poles), len(bins.background)
    size = 2 * count + terms
    basis = np.empty((size + 2 * count, len(bins.x)), complex)
    resonances = bins.resonances(np.concatenate([poles, poles.conj()]))
    column = resonances * bins.gain
    _pair_rows(column, basis[: 2 * count])
    column *= resonances
    _pair_rows(column, basis[size:])
    basis[2 * count : size] = bins.background
    rows, target = basis.view(float), bins.target.view(float)
    gram = rows @ rows.T
    diagonal = gram.ravel()[:: len(gram) + 1][: 2 * count]
    penalty = restraint * diagonal
    diagonal += penalty
    solution = solve_positive(gram[:size, :size], np.concatenate([rows[:size] @ target.T, gram[:size, size:]], axis=1))
    coefficients, projected = solution[:, : len(target)], solution[:, len(target) :]
    residual = target - coefficients.T @ rows[:size]
    cost = float(np.vdot(residual, residual) + (penalty @ np.square(coefficients[: 2 * count])).sum())
    return Fit(bins, poles, gram, coefficients, residual.view(complex), cost, restraint, projected, rows[size:])


def _pair_rows(columns: Complexes, out: Complexes) -> None:
    count = len(columns) // 2
    np.add(columns[:count], columns[count:], out=out[:count])
    np.subtract(columns[:count], columns[count:], out=out[count:])
    out[count:] *= 1j


def refine(fit: Fit, most_steps: int = MOST_STEPS) -> Fit:
    """Move the poles until no step gains what noise could. Returns `fit` itself if it had converged already."""
    bins, count, damping = fit.bins, len(fit.poles), 1e-9
    spacing = _spacing(bins, fit.poles)
    for _ in range(most_steps if count else 0):
        # Unlike noise, misfit does not average out over the channels.
        least = CONVERGED * max(1.0, fit.cost / fit.free_bins - len(fit.residual))
        curvature, gradient = fit.normal_equations
        step = solve_positive(curvature, gradient[:, None], damping)[:, 0]
        if step @ gradient < least:
            break
        move = step[:count] + 1j * step[count:]
        # The linearization holds over about one width of a peak.
        move /= np.maximum(np.abs(move) / np.maximum(np.abs(fit.poles.real), spacing / 2), 1)
        trial = fit_amplitudes(bins, allowed(bins, fit.poles + move), fit.restraint)
        if trial.cost < fit.cost:
            gain, fit, damping = fit.cost - trial.cost, trial, damping / 10
            if gain < least:
                break
        else:
            damping = max(30 * damping, 1e-3)
    return fit


def _spacing(bins: Bins, poles: Complexes) -> Reals:
    above = bins.x[1:-1].searchsorted(poles.imag) + 1
    spacing: Reals = bins.x[above] - bins.x[above - 1]
    return spacing


def allowed(bins: Bins, poles: Complexes) -> Complexes:
    """Poles in the upper half-plane, no narrower than the bins can show, no wider or farther out than `widest`."""
    x = bins.x
    above = x[1:-1].searchsorted(poles.imag) + 1
    inside = (poles.imag < x[-1]) & (poles.imag > x[0])
    # An undamped pole exactly on a line is a singularity, if a removable one.
    narrowest = inside * np.sqrt(np.minimum(bins.spread[above], bins.spread[above - 1]))
    span = bins.widest
    width = np.minimum(np.maximum(np.abs(poles.real), np.maximum(narrowest, 1e-6 * (x[above] - x[above - 1]))), span)
    centre = np.minimum(np.maximum(np.abs(poles.imag), np.maximum(FLATTEST * width, x[0] - span)), x[-1] + span)
    inside_bounds: Complexes = np.copysign(width, poles.real) + 1j * centre
    return inside_bounds
