"""The ripples of a pole's own width around it, which is what misfit could make of itself."""

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.fit.scan import FILTER, PEAK_WIDTH
from modalid.engine.spectra.model import Model, blocks_of, power
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum

NEIGHBOURS = 25  # cells, whose median has a scatter of a third


def ripples(
    spectrum: Spectrum, noise: Noise, residual: Complexes, poles: Complexes, model: Model, is_ripple: Mask, around=NEIGHBOURS
) -> Reals:
    """(poles,): the median energy that the peak filter sees in cells of each pole's width, centred on it.

    `is_ripple`, (poles, poles of `model`), tells which of those go back into the residual for each.
    """
    x, lines, taps = spectrum.x, len(spectrum.x), len(FILTER)
    size = np.rint(spectrum.widths(poles) / spectrum.spacing_at(poles.imag) / PEAK_WIDTH).astype(int)
    size = np.clip(size, 1, max(lines // (2 * taps), 1))[:, None]
    reach = (around + taps) // 2
    edges = spectrum.line_of(poles.imag)[:, None] - (size + 1) // 2 + size * np.arange(1 - reach, reach + 2)
    is_inside = (edges[:, :-taps] >= 0) & (edges[:, taps:] <= lines)
    edges = np.clip(edges, 0, lines)
    weight = np.square(noise.line_gain, dtype=float)
    total = np.diff(np.append(0, weight.cumsum())[edges]) + 1e-12 * weight.min()
    low, high = x[np.minimum(edges[:, :-1], lines - 1)], x[np.maximum(edges[:, 1:] - 1, 0)]
    means = np.empty((len(poles), len(residual), total.shape[1]), complex)
    for rows, _ in blocks_of(len(residual), 1, 1 + 2**16 // lines):
        sums = np.zeros((len(residual[rows]), lines + 1), complex)
        np.multiply(residual[rows], weight, out=sums[:, 1:]).cumsum(axis=1, out=sums[:, 1:])
        means[:, rows] = (np.diff(sums[:, edges]) / total).transpose(1, 0, 2)
    for own, which in enumerate(is_ripple):
        # A cell shows a narrower pole as one of its own width.
        others = model.poles[which, None]
        blurred = 1j * others.imag + np.copysign(np.hypot(others.real, (high[own] - low[own]) / np.pi), others.real)
        means[own] += model.amplitudes[:, which] @ (1 / (0.5j * (low[own] + high[own]) - blurred))
    cells = np.lib.stride_tricks.sliding_window_view(means * noise.channel_gain[:, None], taps, axis=2)
    variance = np.lib.stride_tricks.sliding_window_view(1 / total, taps, axis=1) @ power(FILTER)
    energy = np.maximum(power(cells @ FILTER.conj()).sum(axis=1), power(cells @ FILTER).sum(axis=1)) / variance
    energy = np.sort(np.where(is_inside, energy, np.inf))
    median: Reals = energy[np.arange(len(poles)), is_inside.sum(axis=1) // 2] + 1e-30
    return median
