"""Fit one peak of a random signal's periodogram, by the likelihood of its lines (Whittle).

Each line is exponentially distributed about
S = level·uᵗ⁺ᶜˡᵒᵍᵘ / (((f − f₀)² + w²)·(1 + u)²) + neighbours + floor·uᵇ,  u = f / f₀.
The tilt t and its bend c cover any quantity and any smooth colour of the forces. There is no block length to choose.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp

import numpy as np
from scipy.linalg import lapack

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.linear import solve_positive
from modalid.engine.fit.refine import MOST_STEPS

CONVERGED = 0.1  # twice the log-likelihood that a step promises: it moves the pole by under a third of its deviation
TILT = 4.0  # the standard deviation of a tilt: from displacement to acceleration
BEND = 0.7  # that of its bend: a load that falls past a corner gains twice this in tilt over an octave
ALONE = 0.9  # of the spectrum at its top
LONGEST_STEP = 1.5  # in half-widths or in a logarithm, as far as the linearization holds
LEVEL = 10.0  # that of a level's logarithm, which only keeps a part that is not needed finite


@dataclass(frozen=True)
class Peak:
    pole: complex  # in lines: −w + j·f₀
    covariance: Reals  # (2, 2), of its real and imaginary parts
    variance: float  # the sum of its own part over all lines
    gain: float  # in log-likelihood, over no peak
    ripple: float  # the scatter of the bins about the fit, where 1 is chance
    share: float  # of the fitted spectrum at its top
    tilt: float
    worst: float  # the line at which the data rises most above the fit


def fit_peak(lines: Reals, counts: Reals, powers: Reals, pole: complex, others: Complexes, gain: float = 0.0) -> Peak:
    """`powers` are means of `counts` lines about `lines`. Of the `others`, only the levels are fitted.

    A `gain` that is known already saves the fit without the peak, if that still stands alone.
    """
    rest, width, scale = len(others) + 1, -pole.real, float(powers.max()) + 1e-300
    powers, places = powers / scale + 1e-30, np.append(others.imag, pole.imag)[:, None]
    mirrors = (2 / (lines / places + 1)) ** 2
    neighbours = mirrors[:-1] / ((lines - places[:-1]) ** 2 + others.real[:, None] ** 2)
    # The parts are the neighbours, the floor and the peak. Their logarithms are linear in all values but f₀ and w.
    fixed = np.vstack([neighbours, np.ones(len(lines)), mirrors[-1]])
    design = np.zeros((rest + 4, *fixed.shape))
    design[range(rest), range(rest)] = design[-2, -1] = 1
    design[rest, -2] = design[-1, -1] = np.log(lines / pole.imag)
    design[-3, -1] = design[-1, -1] ** 2
    design[-1, :-2] = np.log(lines / np.clip(places[:-1], lines[0], lines[-1]))
    flat, distance = design.reshape(len(design), -1), lines - pole.imag

    def with_peak(values: Reals) -> tuple[Reals, Reals]:
        """S and its derivatives. Values: the other parts' levels, the floor's tilt; bend, level, tilt, f₀, log w."""
        offset, half_squared = distance - values[-2] * width, (width * exp(values[-1])) ** 2
        parts, inverse = np.exp(values[:-2] @ flat).reshape(fixed.shape) * fixed, 1 / (offset * offset + half_squared)
        parts[-1] *= inverse
        inverse *= parts[-1]
        slopes = np.empty((len(values), len(lines)))
        np.einsum("vpn,pn->vn", design, parts, out=slopes[:-2])
        slopes[-2], slopes[-1] = 2 * width * offset * inverse, -2 * half_squared * inverse
        return parts.sum(axis=0), slopes

    def without_peak(values: Reals) -> tuple[Reals, Reals]:
        parts = np.exp(values @ flat[:-3]).reshape(fixed.shape)[:-1] * fixed[:-1]
        return parts.sum(axis=0), np.einsum("vpn,pn->vn", design[:-3, :-1], parts)

    start = np.log(np.sort(powers / fixed[:-1])[:, len(powers) // 5] / 2)
    top, spread = float(np.interp(pole.imag, lines, powers)), np.append(np.full(rest, LEVEL), TILT)
    values = np.append(start, [0.0, 0.0, np.log(top * width**2), 0, 0, 0])
    values, cost, information = _climb(
        with_peak, counts, powers, values, np.append(spread, [BEND, LEVEL, TILT, LEVEL, LEVEL])
    )
    half, centre = width * exp(values[-1]), pole.imag + values[-2] * width
    turn = np.array([[0, -half], [width, 0]])
    covariance = turn @ solve_positive(information, np.eye(len(values)))[-2:, -2:] @ turn.T
    spectrum, slopes = with_peak(values)
    ripple = 2 * float(counts @ (powers / spectrum - 1 - np.log(powers / spectrum))) / max(len(lines) - len(values), 1)
    share = float(np.interp(centre, lines, slopes[-4] / spectrum))
    if not (gain and share > ALONE):
        gain = _climb(without_peak, counts, powers, np.append(start + np.log(2), 0.0), spread)[1] - cost
    worst = float(lines[(np.sqrt(counts) * np.log(powers / spectrum)).argmax()])
    variance = scale * exp(values[-4]) * np.pi / half
    return Peak(complex(-half, centre), covariance, variance, gain, ripple, share, float(values[-3]), worst)


def _climb(
    model: Callable[[Reals], tuple[Reals, Reals]], counts: Reals, powers: Reals, start: Reals, spread: Reals
) -> tuple[Reals, float, Reals]:
    """Fisher scoring, with a normal prior about `start`: the values, the negative log-likelihood, the information."""
    prior, damping = np.diag(spread**-2.0), 1e-6
    identity = np.eye(len(start))

    def at(values: Reals) -> tuple[float, Reals, Reals]:
        spectrum, slopes = model(values)
        slopes /= spectrum
        weighted, ratio, moved = slopes * counts, powers / spectrum, values - start
        pull = prior @ moved
        cost = float(counts @ (ratio + np.log(spectrum)) + pull @ moved / 2)
        return cost, weighted @ (ratio - 1) - pull, weighted @ slopes.T + prior

    values, (cost, gradient, information) = start, at(start)
    for _ in range(MOST_STEPS):
        # The prior keeps it positive definite, so this hot loop can do without the guards of `solve_positive`.
        step = lapack.dposv(information * (1 + damping * identity), gradient)[1]
        if not step @ gradient >= CONVERGED:
            break
        moved = values + np.minimum(np.maximum(step, -LONGEST_STEP), LONGEST_STEP)
        if (trial := at(moved))[0] < cost:
            values, (cost, gradient, information), damping = moved, trial, damping / 10
        else:
            damping = max(30 * damping, 1e-2)
    return values, cost, information
