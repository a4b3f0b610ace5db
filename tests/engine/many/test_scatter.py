import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from modalid.engine.many.scatter import conditional, fit_scatter


@given(st.integers(0, 10_000), st.integers(2, 7))
def test_each_mode_is_predicted_from_those_that_its_record_has(seed, count):
    random = np.random.default_rng(seed)
    root = random.normal(size=(count, count + 3))
    covariance = root @ root.T
    residuals = np.where(random.random((6, count)) < 0.3, np.nan, random.normal(size=(6, count)))

    given_others = conditional(residuals, np.linalg.inv(covariance))

    for record, mode in zip(*np.nonzero(~np.isnan(residuals)), strict=True):
        others = np.setdiff1d(np.flatnonzero(~np.isnan(residuals[record])), mode)
        weights = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, mode])
        error = residuals[record, mode] - weights @ residuals[record, others]
        variance = covariance[mode, mode] - weights @ covariance[others, mode]
        assert (given_others.errors[record, mode], given_others.variances[record, mode]) == pytest.approx(
            (error, variance)
        )


@pytest.mark.parametrize("seed", range(3))
def test_slopes_and_covariance_are_recovered_past_missing_values(seed):
    random = np.random.default_rng(seed)
    design = np.c_[np.ones(2000), random.uniform(-0.5, 0.5, 2000)]
    coefficients = np.array([[2.0, 3, 4], [-0.03, -0.02, 0.01]])
    values = design @ coefficients + random.normal(0, 0.004, (2000, 1)) + random.normal(0, 0.001, (2000, 3))
    values[random.random(2000) < 0.4, 2] = np.nan

    regression = fit_scatter(values, design)[0].regression

    np.testing.assert_allclose(regression.coefficients, coefficients, atol=0.0015)
    np.testing.assert_allclose(regression.covariance, 0.004**2 + 0.001**2 * np.eye(3), rtol=0.15)
