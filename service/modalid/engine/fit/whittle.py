"""Fit one peak of a random signal's periodogram, by the likelihood of its lines (Whittle).

Each line is exponentially distributed about
S = level·uᵗ / (((f − f₀)² + w²)·(1 + u)²) + neighbours + floor·uᵇ,  u = f / f₀.
The free tilt t covers any quantity and any smooth colour of the forces. There is no lag or block length to choose.
"""

from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.linear import solve_positive
from modalid.engine.fit.refine import CONVERGED, MOST_STEPS

TILT = 4.0  # the standard deviation of a tilt: from displacement to acceleration
ALONE = 0.9  # of the spectrum at its top
LEVEL = 10.0  # that of a level's logarithm, which only keeps a part that is not needed finite


@dataclass(frozen=True)
class Peak:
    pole: complex  # in lines: −w + j·f₀
    covariance: Reals  # (2, 2), of its real and imaginary parts
    variance: float  # the sum of its own part over all lines
    gain: float  # in log-likelihood, over no peak
    ripple: float  # the scatter of the bins about the fit, where 1 is chance
    share: float  # of the fitted spectrum at its top
    worst: float  # the line at which the data rises most above the fit


def fit_peak(lines: Reals, counts: Reals, powers: Reals, pole: complex, others: Complexes, gain: float = 0.0) -> Peak:
    """`powers` are means of `counts` lines about `lines`. Of the `others`, only the levels are fitted.

    A `gain` that is known already saves the fit without the peak, if that still stands alone.
    """
    tilt = np.log(lines / pole.imag)
    mirror, mirrors = (2 * pole.imag / (lines + pole.imag)) ** 2, (2 / (lines / others.imag[:, None] + 1)) ** 2
    fixed = mirrors / ((lines - others.imag[:, None]) ** 2 + others.real[:, None] ** 2)
    fixed = np.vstack([fixed, np.ones(len(lines))])
    others_tilt = np.log(lines / np.clip(others.imag, lines[0], lines[-1])[:, None])
    scale, width = float(powers.max()) + 1e-300, -pole.real
    powers = powers / scale + 1e-30
    start = np.log(np.sort(powers / fixed)[:, len(powers) // 5] / 2)
    top = float(np.interp(pole.imag, lines, powers))

    def model(values: Reals) -> tuple[Reals, Reals]:
        """S and its derivatives. Values: the fixed parts' levels, the floor's tilt; level, tilt, f₀, log w."""
        parts = fixed * np.exp(values[: len(fixed), None])
        parts[-1] *= np.exp(values[len(fixed)] * tilt)
        rows = [parts, parts[-1:] * tilt]
        if len(values) > len(fixed) + 1:
            parts[:-1] *= np.exp(values[-3] * others_tilt)
        if len(values) == len(fixed) + 1:
            return parts.sum(axis=0), np.concatenate(rows)
        offset, half = lines - pole.imag - values[-2] * width, width * np.exp(values[-1])
        inverse = 1 / (offset**2 + half**2)
        own = np.exp(values[-4] + values[-3] * tilt) * inverse * mirror
        rows.append(own * np.array([np.ones(len(own)), tilt, 2 * width * offset * inverse, -2 * half**2 * inverse]))
        rows[-1][1] += (parts[:-1] * others_tilt).sum(axis=0)
        return parts.sum(axis=0) + own, np.concatenate(rows)

    def climb(values: Reals, spread: Reals) -> tuple[Reals, float, Reals]:
        """Fisher scoring. Returns the values, the negative log-likelihood and the information."""
        centre, prior, damping = values, spread**-2.0, 1e-6

        def at(values: Reals) -> tuple[float, Reals, Reals]:
            spectrum, slopes = model(values)
            slopes, ratio = slopes / spectrum, powers / spectrum
            cost = float(counts @ (ratio + np.log(spectrum)) + prior @ (values - centre) ** 2 / 2)
            return (
                cost,
                slopes @ (counts * (ratio - 1)) - prior * (values - centre),
                (slopes * counts) @ slopes.T + np.diag(prior),
            )

        cost, gradient, information = at(values)
        for _ in range(MOST_STEPS):
            step = solve_positive(information, gradient[None], damping)[0]
            if step @ gradient < CONVERGED:
                break
            step = np.clip(step, -1.5, 1.5)
            if (trial := at(values + step))[0] < cost:
                values, (cost, gradient, information), damping = values + step, trial, damping / 10
            else:
                damping = max(30 * damping, 1e-2)
        return values, cost, information

    spread = np.append(np.full(len(fixed), LEVEL), TILT)
    values, cost, information = climb(
        np.append(start, [0.0, np.log(top * width**2), 0, 0, 0]), np.append(spread, [LEVEL, TILT, LEVEL, LEVEL])
    )
    half, centre = width * np.exp(values[-1]), pole.imag + values[-2] * width
    turn = np.array([[0, -half], [width, 0]])
    covariance = turn @ solve_positive(information, np.eye(len(values)))[-2:, -2:] @ turn.T
    spectrum, slopes = model(values)
    ripple = 2 * float(counts @ (powers / spectrum - 1 - np.log(powers / spectrum))) / max(len(lines) - len(values), 1)
    share = float(np.interp(centre, lines, slopes[-4] / spectrum))
    return Peak(
        complex(-half, centre),
        covariance,
        scale * float(np.exp(values[-4])) * np.pi / half,
        gain if gain and share > ALONE else climb(np.append(start + np.log(2), 0.0), spread)[1] - cost,
        ripple,
        share,
        float(lines[(np.sqrt(counts) * np.log(powers / spectrum)).argmax()]),
    )
