"""Find peaks of any width in a residual, with a matched filter on a pyramid of ever wider bins."""

from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.spectra.model import CHUNK_VALUES, blocks_of, channel_power, overlaps, power
from modalid.engine.spectra.noise import Noise, whitened
from modalid.engine.spectra.spectrum import Spectrum

TAPS = np.arange(-2, 3)
DETREND = np.eye(len(TAPS)) - 1 / len(TAPS) - np.outer(TAPS, TAPS) / (TAPS @ TAPS)
PAD = 2
PEAK_WIDTH = 0.7  # of the filter's resonance, in bins
NEIGHBOURS = 25  # cells whose median is the clutter
OFFERED = 1.0  # peaks that noise alone offers in a record: the filter misses much of a true one
STANDS_OUT = 5.0  # times the clutter, which one ripple in thirty exceeds
SAME_PEAK = 0.3  # in overlap
HUMP = 0.05  # a cell's width over its frequency
TRIED_IN_CLUTTER = 4
MOST_PEAKS = 4000  # local maxima that are looked at


def _matched_filter() -> Complexes:
    """One resonance averaged over each bin, less its level and slope so that the tails of other modes do not count."""
    taps = np.log((PEAK_WIDTH + 1j * (TAPS + 0.5)) / (PEAK_WIDTH + 1j * (TAPS - 0.5))) / 1j
    taps = DETREND @ taps
    unit: Complexes = taps / np.linalg.norm(taps)
    return unit


FILTER = _matched_filter()


@dataclass(frozen=True)
class Peaks:
    starts: Complexes  # for a fit
    seen: Complexes  # the cell in which each showed, as a pole; it is the same when a peak comes back
    energy: Reals

    def only(self, which: Mask | slice) -> "Peaks":
        return Peaks(self.starts[which], self.seen[which], self.energy[which])


@dataclass(frozen=True)
class Scan:
    """The pyramid's levels lie end to end, each with a margin on both sides; level n has bins of 2ⁿ lines."""

    energy: Reals  # (cells,): what a pole at each would take from the residual
    starts: Indices  # (levels,): the first cell of each
    lengths: Indices

    def clutter(self, line: Reals, width: Reals) -> Reals:
        """The median energy of the cells around each `line` whose width is nearest `width` lines."""
        level = np.clip(np.rint(np.log2(width / PEAK_WIDTH)), 0, len(self.starts) - 1).astype(int)
        length = self.lengths[level]
        first = np.clip((line.astype(int) >> level) - NEIGHBOURS // 2, 0, np.maximum(length - NEIGHBOURS, 0))
        cells = (self.starts[level] + first)[:, None] + np.arange(NEIGHBOURS) % length[:, None]
        median: Reals = np.sort(self.energy[cells])[:, NEIGHBOURS // 2].astype(float)
        return median + 1e-30


def scan_residual(residual: Complexes, noise: Noise, is_jagged: bool = False) -> Scan:
    """Where the noise `is_jagged`, as under a drive, whitening would turn a smooth level into spikes.

    The cells are then weighted means, and the filter's output is whitened instead.
    """
    lines = residual.shape[1]
    lengths = np.array([lines >> level for level in range(max(lines.bit_length() - 2, 1))])
    starts = np.cumsum(lengths + 2 * PAD) - lengths - PAD
    count = int(starts[-1] + lengths[-1]) + PAD
    energy = [np.zeros(count, np.float32) for _ in range(2)]  # of a decaying and of a growing resonance
    ends = np.repeat(np.concatenate([starts, starts + lengths - 1]), PAD)
    beyond = ends + np.repeat([-1, 1], PAD * len(starts)) * np.tile(np.arange(1, PAD + 1), 2 * len(starts))
    gain, step = noise.line_gain, max(CHUNK_VALUES // count, 1)
    if is_jagged:
        gain, variance = np.square(gain), np.zeros((1, count), np.float32)
        variance[:, PAD : PAD + lines] = gain
        _sum_levels(variance, starts, lengths)
        variance[:, beyond] = variance[:, ends]
        variance = 1 / (variance + 1e-30)
    for first in range(0, len(residual), step):
        part = residual[first : first + step]
        cells = np.zeros((len(part), count), np.complex64)
        for _, span in blocks_of(1, lines):
            cells[:, PAD:][:, span] = whitened(part[:, span], gain[span], noise.channel_gain[first : first + step])
        _sum_levels(cells, starts, lengths)
        if is_jagged:
            cells *= variance
        # Each level goes on straight beyond its ends, or the cut would look like a peak.
        cells[:, beyond] = 2 * cells[:, ends] - cells[:, 2 * ends - beyond]
        for _, span in blocks_of(1, count - 2 * PAD):
            _add_filtered(cells[:, span.start : span.stop + 2 * PAD], [one[PAD:][span] for one in energy])
    del cells
    best = np.maximum(energy[0], energy[1], out=energy[0])
    best[beyond] = 0
    # The noise of the outer cells counts twice.
    best[np.concatenate([starts, starts + 1, starts + lengths - 2, starts + lengths - 1])] /= 2
    if is_jagged:
        best /= np.convolve(variance[0], power(FILTER).astype(np.float32), "same")
    else:
        for level, start in enumerate(starts[1:].tolist(), 1):
            best[start : start + (lines >> level)] *= 0.5**level
    return Scan(best, starts, lengths)


def _sum_levels(cells: Complexes, starts: Indices, lengths: Indices) -> None:
    """Fill each level above the first with the pairwise sums of the one below."""
    finer = cells[:, PAD:]
    for start, length in zip(starts[1:].tolist(), lengths[1:].tolist(), strict=True):
        finer = np.add(finer[:, : 2 * length : 2], finer[:, 1 : 2 * length : 2], out=cells[:, start : start + length])


def _add_filtered(cells: Complexes, energy: list[Reals]) -> None:
    """The filter's real part is even and its imaginary part odd, and a growing resonance has the conjugate."""
    parts = cells.view(np.float32)
    centre, near, far = (np.float32(tap) for tap in FILTER.real[PAD:])
    even = parts[:, 6:-2] + parts[:, 2:-6]
    even *= near
    even += centre * parts[:, 4:-4]
    even += far * (parts[:, 8:] + parts[:, :-8])
    odd = parts[:, 6:-2] - parts[:, 2:-6]
    odd += np.float32(FILTER.imag[4] / FILTER.imag[3]) * (parts[:, 8:] - parts[:, :-8])
    turned = odd.view(np.complex64)
    turned *= np.complex64(1j * FILTER.imag[3])
    energy[0] += channel_power((even - odd).view(np.complex64))
    even += odd
    energy[1] += channel_power(even.view(np.complex64))


def find_peaks(
    spectrum: Spectrum,
    residual: Complexes,
    noise: Noise,
    is_by_octave: bool = False,
    tried: Complexes | None = None,
) -> Peaks:
    """The peaks that stand out from noise and clutter, strongest first."""
    scan = scan_residual(residual, noise, is_jagged=spectrum.excited is not None)
    cell = np.flatnonzero(scan.energy > noise.exceeded(OFFERED))
    cell = cell[(scan.energy[cell] >= scan.energy[cell - 1]) & (scan.energy[cell] > scan.energy[cell + 1])]
    cell = cell[np.argsort(-scan.energy[cell], kind="stable")][: 8 * MOST_PEAKS]
    if not len(cell):
        return Peaks(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0))
    level = np.maximum(scan.starts.searchsorted(cell + 1, side="right") - 1, 0)
    size, energy = 2.0**level, scan.energy[cell].astype(float)
    line = (cell - scan.starts[level] + 0.5) * size - 0.5
    if tried is not None and len(tried):
        # A hump of several modes is tried once. After that it must not hide them.
        humps = np.flatnonzero(size > HUMP * line)
        is_open = np.ones(len(line), bool)
        is_open[humps] = (
            overlaps(_on_axis(spectrum, line[humps], -PEAK_WIDTH * size[humps]), tried).max(axis=1) < SAME_PEAK
        )
        level, size, energy, line = level[is_open], size[is_open], energy[is_open], line[is_open]
    stands_out = energy > STANDS_OUT * scan.clutter(line, PEAK_WIDTH * size)
    # Overlapping modes are each other's clutter, so the strongest few are tried in any case.
    stands_out[_stand_alone(line[:MOST_PEAKS], size[:MOST_PEAKS], energy[:MOST_PEAKS], TRIED_IN_CLUTTER)] = True
    if is_by_octave:
        # A dense band must not starve the others.
        octave = np.frexp(line + 1)[1]
        for one in np.unique(octave):
            own = np.flatnonzero((octave == one) & (energy > noise.threshold))[:MOST_PEAKS]
            stands_out[own[_stand_alone(line[own], size[own], energy[own], 1)]] = True
    chosen = np.flatnonzero(stands_out)[:MOST_PEAKS]
    chosen = chosen[_stand_alone(line[chosen], size[chosen], energy[chosen], MOST_PEAKS)]
    line, size, energy = line[chosen], size[chosen], energy[chosen]
    offset = _local_poles(_cells_around(residual, noise, line, size))
    widths = offset.real * size if spectrum.excited is None else -np.abs(offset.real) * size
    starts = _on_axis(spectrum, line + offset.imag * size, widths)
    return Peaks(starts, _on_axis(spectrum, line, -PEAK_WIDTH * size), energy).only(spectrum.is_excited(starts.imag))


def _stand_alone(line: Reals, size: Reals, energy: Reals, most: int) -> list[int]:
    """Up to `most` of the peaks, given strongest first, that are well above what the ones taken leak into them."""
    taken: list[int] = []
    is_open = np.ones(len(line), bool)
    # The filter ignores a straight line, so beyond its own taps a tail leaks less than its slope would.
    reach = (3 * size) ** 2
    while len(taken) < most and is_open.any():
        peak = int(is_open.argmax())
        taken.append(peak)
        distance = (line - line[peak]) ** 2
        overlap = 4 * size[peak] * size / ((size[peak] + size) ** 2 + distance)
        is_open &= energy > 4 * energy[peak] * overlap * reach / (reach + distance + size[peak] ** 2)
    return taken


def _cells_around(residual: Complexes, noise: Noise, line: Reals, size: Reals) -> Complexes:
    """(channels, peaks, taps): the whitened residual in the bins that the filter saw."""
    cells = np.zeros((len(residual), len(line), len(TAPS)), complex)
    for index, (centre, width) in enumerate(zip(line.tolist(), size.astype(int).tolist(), strict=True)):
        first = round(centre + 0.5 - width * len(TAPS) / 2)
        taps = slice(max(-first // width, 0), min((residual.shape[1] - first) // width, len(TAPS)))
        lines = slice(first + taps.start * width, first + taps.stop * width)
        cells[:, index, taps] = (
            (residual[:, lines] * noise.line_gain[lines]).reshape(len(residual), -1, width).sum(axis=2)
        )
    return cells * noise.channel_gain[:, None, None]


def _local_poles(cells: Complexes) -> Complexes:
    """Solve  cells·(jm − pole) = a + b·m  for each peak of (channels, peaks, taps); poles in bins from its centre."""
    plain, turned = cells @ DETREND, (cells * (1j * TAPS)) @ DETREND
    pole = (plain.conj() * turned).sum(axis=(0, 2)) / (power(plain).sum(axis=(0, 2)) + 1e-30)
    width = np.clip(np.abs(pole.real), 0.02, 2.0)
    clipped: Complexes = np.copysign(width, pole.real) + 1j * np.clip(pole.imag, -1.5, 1.5)
    return clipped


def _on_axis(spectrum: Spectrum, line: Reals, width: Reals) -> Complexes:
    x = spectrum.x
    below = np.clip(line.astype(int), 0, len(x) - 2)
    spacing = x[below + 1] - x[below]
    centre = np.maximum(x[below] + (line - below) * spacing, x[0] / 2)
    # Noise and binning make a peak look narrower than it is, and a start that is too narrow sees little of it.
    poles: Complexes = np.copysign(np.maximum(np.abs(width), 0.05), width) * spacing + 1j * centre
    return poles
