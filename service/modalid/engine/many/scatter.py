"""How the log frequencies of a baseline scatter, alone and together, after a regression on its conditions.

Values are (records, modes), NaN where a record lacks a mode. Each mode is predicted from the others by a ridge
regression, which works with fewer records than modes. The ridge, and the error of that prediction, come from records
that were held out of the fit, so a baseline that is too small gives wide limits and no false ones.
"""

from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.many.modes import stated_median

FINEST_SCATTER = 1e-6  # no structure repeats more closely, and few files keep more digits
RIDGES = (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)  # as shares of each mode's variance
FOLDS = 10
FILLING_RIDGE = 1e-3  # keeps the estimate of a missing value steady with few records
FILLING_ROUNDS = 8  # of expectation and maximization; each leaves about the missing share of the error
MOST_HELD_OUT = 200  # they give the error of a prediction to 5 %
BLOCK_VALUES = 2_000_000  # bounds the memory of one step
RANK_TOLERANCE = 1e-10  # conditions that agree to five digits are one condition


@dataclass(frozen=True)
class Regression:
    coefficients: Reals  # (terms, modes)
    leverage: Reals  # (terms, terms): the inverse of the design's Gram matrix
    covariance: Reals  # (modes, modes), of the residuals

    def widening(self, design: Reals) -> Reals:
        """(records, 1): how much the doubt in the coefficients multiplies a new record's variance."""
        return np.asarray(1 + np.maximum(((design @ self.leverage) * design).sum(axis=1, keepdims=True), 0))

    def precision(self, ridge: float) -> Reals:
        size = np.sqrt(self.covariance.diagonal())
        scale = np.outer(size, size)
        return np.asarray(np.linalg.inv(self.covariance / scale + ridge * np.eye(len(size))) / scale)


@dataclass(frozen=True)
class Scatter:
    regression: Regression
    freedom: Reals  # (modes,): the degrees of freedom of each one's scatter
    ridge: float
    calibration: Reals  # (modes,): the true error of the prediction from the others, over the one that the fit claims


@dataclass(frozen=True)
class Conditional:
    """Each mode, given the others of its record. Arrays are (records, modes)."""

    filled: Reals  # the residuals, with the missing ones predicted
    errors: Reals  # each residual less its prediction; NaN where it is missing
    variances: Reals  # of those errors, as the covariance has them
    filling_covariance: Reals  # (modes, modes): of the predicted values, summed over the records


def fit_scatter(values: Reals, design: Reals) -> tuple[Scatter, Reals]:
    """Also how far each record lies from the others, in its worst mode. `design` is (records, terms)."""
    regression = _fit(values, design)
    rank = np.linalg.matrix_rank(design.T @ design, rtol=RANK_TOLERANCE)
    freedom = np.maximum((~np.isnan(values)).sum(axis=0) - rank, 1).astype(float)
    some = np.s_[:: -(-len(values) // MOST_HELD_OUT)]
    alone, trials = _held_out(values[some], design[some])
    best = int(np.argmin([np.log(_mean_square(errors) + FINEST_SCATTER**2).sum() for errors, _ in trials]))
    residuals = values - design @ regression.coefficients
    within = conditional(residuals, regression.precision(RIDGES[best]))
    errors, variances = trials[best]
    calibration = np.sqrt(_mean_square(errors / np.sqrt(within.variances[some])))
    if len(values) > MOST_HELD_OUT:  # among so many, no record can bend the fit towards itself
        alone, errors, variances = (
            residuals / np.sqrt(regression.covariance.diagonal()),
            within.errors,
            within.variances,
        )
    together = np.abs(errors) / np.sqrt(variances)
    together /= np.fmax(stated_median(together), FINEST_SCATTER)
    oddness = np.fmax.reduce(np.fmax(np.abs(alone), together), axis=1, initial=0.0)
    return Scatter(regression, freedom, RIDGES[best], calibration), oddness


def conditional(residuals: Reals, precision: Reals) -> Conditional:
    """By the Schur complement of each record's missing modes, which are few."""
    missing = np.isnan(residuals)
    count, most = len(precision), int(missing.sum(axis=1).max(initial=0))
    filled = np.where(missing, 0.0, residuals)
    diagonals = np.tile(precision.diagonal(), (len(residuals), 1))
    summed = np.zeros(count * count)
    lacking, step = np.flatnonzero(missing.any(axis=1)), max(1, BLOCK_VALUES // (count * max(most, 1)))
    for start in range(0, len(lacking), step):
        rows = lacking[start : start + step]
        places = np.argsort(~missing[rows], axis=1, kind="stable")[:, :most]
        real = np.take_along_axis(missing[rows], places, axis=1)  # the rest is padding
        both = real[:, :, None] & real[:, None, :]
        block = precision[places[:, :, None], places[:, None, :]]
        covariance = np.linalg.inv(np.where(both, block, np.eye(most))) * both
        weights = covariance @ precision[places]
        filled[rows[:, None], places] -= (weights @ filled[rows, :, None])[..., 0]
        diagonals[rows] -= (weights * precision[places]).sum(axis=1)
        cells = places[:, :, None] * count + places[:, None, :]
        summed += np.bincount(cells.ravel(), covariance.ravel(), count * count)
    variances = 1 / np.where(missing, np.nan, np.maximum(diagonals, np.finfo(float).eps * precision.diagonal()))
    return Conditional(filled, filled @ precision * variances, variances, summed.reshape(count, count))


def _regress(filled: Reals, design: Reals, filling_covariance: Reals | float = 0.0) -> Regression:
    gram = design.T @ design
    leverage = np.linalg.pinv(gram, RANK_TOLERANCE, hermitian=True)
    coefficients = leverage @ design.T @ filled
    residuals = filled - design @ coefficients
    freedom = max(len(filled) - round(float(np.trace(leverage @ gram))), 1)
    covariance = (residuals.T @ residuals + filling_covariance) / freedom
    return Regression(coefficients, leverage, covariance + FINEST_SCATTER**2 * np.eye(len(covariance)))


def _fit(values: Reals, design: Reals) -> Regression:
    """What is missing is filled in by expectation and maximization."""
    missing = np.isnan(values)
    filled, variances = values.copy(), np.zeros(values.shape[1])
    for mode in np.flatnonzero(missing.any(axis=0)):
        found = ~missing[:, mode]
        own = _regress(values[found, mode, None], design[found])
        filled[~found, mode], variances[mode] = design[~found] @ own.coefficients[:, 0], own.covariance[0, 0]
    regression = _regress(filled, design, np.diag(variances * missing.sum(axis=0)))
    for _ in range(FILLING_ROUNDS if missing.any() else 0):
        expected = design @ regression.coefficients
        given = conditional(values - expected, regression.precision(FILLING_RIDGE))
        filled = expected + given.filled
        regression = _regress(filled, design, given.filling_covariance)
    # Few records can be filled in to agree too well, so no mode scatters less than its own values do.
    size = regression.covariance.diagonal()
    growth = np.sqrt(np.maximum(variances, size) / size)
    return replace(regression, covariance=regression.covariance * np.outer(growth, growth))


def _held_out(values: Reals, design: Reals) -> tuple[Reals, list[tuple[Reals, Reals]]]:
    """Each record under a fit without it: its modes' own deviations, and for each ridge their errors and variances."""
    alone = np.empty_like(values)
    together = [(np.empty_like(values), np.empty_like(values)) for _ in RIDGES]
    folds = np.arange(len(values)) % FOLDS
    for fold in np.unique(folds):
        out = folds == fold
        regression = _fit(values[~out], design[~out])
        residuals = (values[out] - design[out] @ regression.coefficients) / np.sqrt(regression.widening(design[out]))
        alone[out] = residuals / np.sqrt(regression.covariance.diagonal())
        for ridge, (errors, variances) in zip(RIDGES, together, strict=True):
            given = conditional(residuals, regression.precision(ridge))
            errors[out], variances[out] = given.errors, given.variances
    return alone, together


def _mean_square(values: Reals) -> Reals:
    return np.asarray(np.nansum(values**2, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1))
