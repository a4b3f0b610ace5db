"""Name the bands in which the modes overlap too much to be told apart."""

from math import tau

import numpy as np

from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import Estimate
from modalid.engine.fit.bands import REACH
from modalid.engine.judge.evidence import Evidence

CROWD = 6  # tall peaks in one chain that hide one another; and how far over the least each has to show


def dense_bands(estimates: list[Estimate], evidence: list[Evidence]) -> tuple[Notice, ...]:
    """Chains of overlapping tall peaks, of which most fail only for each other's sake."""
    is_tall = [
        min(e.significance, e.mark) > CROWD and bool(own.confidence) for own, e in zip(estimates, evidence, strict=True)
    ]
    poles, tall, bands = np.array([estimate.pole for estimate in estimates]), np.flatnonzero(is_tall), []
    width = np.abs(poles[tall].real)
    for chain in np.split(tall, np.flatnonzero(np.diff(poles[tall].imag) > REACH * (width[1:] + width[:-1])) + 1):
        hidden = [index for index in chain.tolist() if evidence[index].clearance < 1]
        if len(hidden) >= max(CROWD, len(chain) / 2):
            bands.append(" to ".join(f"{abs(poles[index]) / tau:.4g}" for index in (hidden[0], hidden[-1])))
    message = (
        f"From {', and from '.join(bands)} Hz the modes overlap too much to be told apart, so only those that tower "
        "over the rest are reported. More sensors or references would help."
    )
    return (Notice("too_dense", message),) * bool(bands)
