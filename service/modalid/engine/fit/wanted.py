"""Poles at frequencies that the caller names, fitted to what the search has left."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.fit.bands import Band, start_bands
from modalid.engine.fit.refine import refine
from modalid.engine.fit.whole import Search

DAMPING_RATIOS = np.geomspace(1e-4, 0.2, 12)
AT = 0.005  # of the frequency: a value typed with three digits is this near


def with_wanted(found: Search, wanted_hz: list[float]) -> Search:
    """The search with one band for each frequency inside the data, in place of its own."""
    low, high = found.spectrum.axis.to_hz(found.spectrum.x[[0, -1]])
    return replace(found, stacks=[_band_at(found, hz) for hz in wanted_hz if low <= hz <= high])


def is_at(pole: complex, hz: float) -> bool:
    return abs(abs(pole) - tau * hz) <= max(AT * tau * hz, abs(pole.real) / 2)


def _band_at(found: Search, hz: float) -> Band:
    """The damping that fits best; and the frequency too, unless that would lead away."""
    spectrum = found.spectrum
    poles = spectrum.axis.from_poles(tau * hz * (1j * np.sqrt(1 - DAMPING_RATIOS**2) - DAMPING_RATIOS))
    tried = replace(found.model, poles=poles, amplitudes=np.zeros((len(spectrum.values), len(poles)), complex))
    starts = start_bands(spectrum, found.noise, found.residual, tried, np.arange(len(poles))[:, None])
    merit = starts.fit.losses[:, 0] / np.maximum(starts.fit.cost / starts.fit.free_bins, 1)
    best = starts[merit.argmax(axis=0, keepdims=True)]
    moved = refine(best.fit)
    pole = complex(spectrum.axis.to_poles(moved.poles)[0, 0])
    return replace(best, fit=moved) if is_at(pole, hz) and -abs(pole) / 2 < pole.real < 0 else best
