"""The bands in which the modes overlap too much to be told apart."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import Estimate
from modalid.engine.fit.bands import REACH
from modalid.engine.judge.evidence import Evidence
from modalid.engine.judge.peers import TOWERS

CROWD = 6  # tall peaks in one chain that hide one another; and how far over the least each has to show


def with_dense_bands(estimates: list[Estimate], evidence: list[Evidence]) -> tuple[list[Evidence], tuple[Notice, ...]]:
    """Of the many poles in such a band some stand clear by chance, so there a mode has to tower."""
    if not (bands := _dense_bands(estimates, evidence)):
        return evidence, ()
    evidence = [
        replace(e, clearance=e.clearance / TOWERS) if any(low <= abs(own.pole) <= high for low, high in bands) else e
        for own, e in zip(estimates, evidence, strict=True)
    ]
    places = ", and from ".join(f"{low / tau:.5g} to {high / tau:.5g}" for low, high in bands)
    message = (
        f"From {places} Hz the modes overlap too much to be told apart, so only those that tower over the rest are "
        "reported. More sensors or references would help."
    )
    return evidence, (Notice("too_dense", message),)


def _dense_bands(estimates: list[Estimate], evidence: list[Evidence]) -> list[tuple[float, float]]:
    """In rad/s: chains of overlapping tall peaks, of which most fail only for each other's sake."""
    is_tall = [
        min(e.significance, e.mark) > CROWD and bool(own.confidence) for own, e in zip(estimates, evidence, strict=True)
    ]
    poles, tall, bands = np.array([estimate.pole for estimate in estimates]), np.flatnonzero(is_tall), []
    width = np.abs(poles[tall].real)
    for chain in np.split(tall, np.flatnonzero(np.diff(poles[tall].imag) > REACH * (width[1:] + width[:-1])) + 1):
        hidden = [index for index in chain.tolist() if evidence[index].clearance < 1]
        if len(hidden) >= max(CROWD, len(chain) / 2):
            bands.append((abs(poles[hidden[0]]), abs(poles[hidden[-1]])))
    return bands
