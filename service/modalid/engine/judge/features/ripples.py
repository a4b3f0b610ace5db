"""The ripples of a pole's own width around it: what misfit, or a dense crowd of modes, makes of itself."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.scan import FILTER, NEIGHBOURS, PEAK_WIDTH
from modalid.engine.spectra.model import blocks_of, power
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum


def ripples(spectrum: Spectrum, noise: Noise, values: Complexes, poles: Complexes) -> Reals:
    """(2, poles): the median energy that the search's filter sees in `values`, on cells of each pole's width.

    The first row is that of decaying resonances, the second that of growing ones, which no structure makes.
    The cells are centred on the pole, so they do not shift with the length of the record.
    """
    lines, taps = len(spectrum.x), len(FILTER)
    size = np.rint(spectrum.widths(poles) / spectrum.spacing_at(poles.imag) / PEAK_WIDTH).astype(int)
    size, reach = np.clip(size, 1, max(lines // (2 * taps), 1))[:, None], (NEIGHBOURS + taps) // 2
    edges = spectrum.line_of(poles.imag)[:, None] - (size + 1) // 2 + size * np.arange(1 - reach, reach + 1)
    is_inside = (edges[:, :-taps] >= 0) & (edges[:, taps:] <= lines)
    edges, weight = np.clip(edges, 0, lines), np.square(noise.line_gain, dtype=float)
    totals = np.diff(np.append(0, weight.cumsum())[edges]) + weight.min()
    energy = np.zeros((*is_inside.shape, 2))  # of a decaying and of a growing resonance
    for rows, _ in blocks_of(len(values), 1, 1 + 2**16 // lines):
        sums = np.zeros((len(values[rows]), lines + 1), complex)
        np.multiply(values[rows], weight, out=sums[:, 1:]).cumsum(axis=1, out=sums[:, 1:])
        means = np.diff(sums[:, edges]) * (noise.channel_gain[rows, None, None] / totals)
        energy += power(sliding_window_view(means, taps, axis=2) @ np.column_stack([FILTER.conj(), FILTER])).sum(axis=0)
    whitened = energy.transpose(2, 0, 1) / (sliding_window_view(1 / totals, taps, axis=1) @ power(FILTER))
    ranked = np.sort(np.where(is_inside, whitened, np.inf))
    median: Reals = ranked[:, np.arange(len(poles)), is_inside.sum(axis=1) // 2] + 1e-30
    return median
