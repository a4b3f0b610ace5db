"""Repeated hits at one point must give one FRF. A hit that missed the point, or a reversed cable, does not."""

import numpy as np

from modalid.engine.prepare.forced.strikes import Strike
from modalid.engine.spectra.model import power
from modalid.engine.spectra.spectrum import inner_lines

FEWEST_HITS = 3  # of two, either may be the wrong one
UNLIKE = 0.03  # of its energy: a sixth in amplitude, which bends the mean by some per cent
OVER_SCATTER = 10.0  # times what the usual hit is off by, through noise and a structure that is not linear


def disagreeing(strikes: list[Strike]) -> list[bool]:
    """For hits at one reference: whether each is unlike their median FRF."""
    if len(strikes) < FEWEST_HITS:
        return [False] * len(strikes)
    length = min(strike.response.shape[1] for strike in strikes)
    forces = np.array([inner_lines(strike.force[:length], length) for strike in strikes])
    missed, energy = np.zeros(len(strikes)), np.zeros(len(strikes))
    for channel in range(len(strikes[0].response)):
        samples = np.array([strike.response[channel, :length] for strike in strikes])
        responses = inner_lines((samples - samples[:, -1:]) / (np.median(np.ptp(samples, axis=1)) or 1), length)
        ratios = responses * forces.conj() / (power(forces) + 1e-12 * power(forces).max())
        expected = (np.median(ratios.real, axis=0) + 1j * np.median(ratios.imag, axis=0)) * forces
        missed += power(responses - expected).sum(axis=1)
        energy += power(expected).sum(axis=1)
    shares = missed / (energy + 1e-300)
    # A weak hit is relatively noisier, and a strong one less linear, so it has to stand out on both counts.
    is_unlike = (shares > max(UNLIKE, OVER_SCATTER * np.median(shares))) & (missed > OVER_SCATTER * np.median(missed))
    return list(is_unlike.tolist())
