"""Where to look for ambient modes: a pole, in lines of the recording, and a shape."""

from dataclasses import dataclass
from math import log

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.fit.whittle import Peak
from modalid.engine.prepare.ambient import MOST_REFERENCES
from modalid.engine.spectra.model import channel_power, power

REACH = 30.0  # half-widths: the tails fix the level, and with it the width
FARTHEST = 0.7  # of the frequency: beyond it, the colour of the forces is no simple power
SHAPES_REACH = 5.0  # half-widths around a pole, in which further shapes are sought
SECOND_SHAPE = 0.04  # of the first one's energy
OVER_FLOOR = 3.0  # in power there: a mode has ten times and more, the strongest mixture of noise under two
NARROWEST = 0.7  # lines, as a half-width: the periodogram itself is about as wide
WIDEST = 0.3  # in damping ratio: a broader hump cannot be told from the colour of the forces
STEADY = 1.4  # in kurtosis: nearer to a tone's than to a mode's
HUMP = 1.5  # in the logarithm of the power over its valleys, for one channel: chance gives under 1
AROUND_HUMP = 24  # cells on each side, of eight lines or more
TYPICAL_DAMPING = 0.015
BROADER = 5  # times that damping, and the smoothing, for a second look
RIPPLE = 4.0  # lines, as a half-width


@dataclass(frozen=True, eq=False)
class Seed:
    pole: complex  # in lines of the whole recording
    shape: Complexes  # of unit length
    peak: Peak | None = None
    kurtosis: float = 2.0  # of its envelope: 1 for a tone, and 2 for a mode, which swells and fades
    is_held: bool = False

    @property
    def is_tone(self) -> bool:
        return self.peak is not None and (-self.peak.pole.real < NARROWEST or self.kurtosis < STEADY)


def humps(lines: Complexes) -> list[complex]:
    """The peaks of the first singular value. Correlations are noisiest at a mode's own frequency, and can hide one."""
    from scipy.ndimage import convolve1d
    from scipy.signal import find_peaks  # slow to import

    edges = np.unique(np.geomspace(2 * RIPPLE, lines.shape[1], 2000).astype(int) // 8 * 8)
    if len(edges) < 16:
        return []
    sums = np.array(
        [part @ part.conj().T for part in np.split(lines[:, edges[0] : edges[-1]], edges[1:-1] - edges[0], 1)]
    )
    means = sums.view(np.float32) / np.diff(edges)[:, None, None]
    smooth = convolve1d(means, np.hanning(7), axis=0, mode="nearest")
    levels = np.log(np.linalg.eigvalsh(smooth.view(complex))[:, -1] + 1e-300)
    least = HUMP / min(len(lines), 4) ** 0.5
    # A well damped mode is too broad for the cells, and a ripple on it would be taken in its place.
    kernel = np.hanning(BROADER * 7)
    broad = find_peaks(convolve1d(levels, kernel / kernel.sum(), mode="nearest"), prominence=HUMP / BROADER)[0]
    tops, found = find_peaks(levels, prominence=least / 2)
    # The valley towards a neighbour is shallow, so a hump that is high enough needs only half.
    around = levels[np.clip(tops[:, None] + np.arange(-AROUND_HUMP, AROUND_HUMP + 1), 0, len(levels) - 1)]
    tops = tops[np.maximum(found["prominences"], levels[tops] - np.median(around, axis=1)) > least]
    broad = broad[np.abs(broad[:, None] - tops).min(axis=1, initial=len(kernel)) > BROADER]
    widths = TYPICAL_DAMPING * np.append(edges[tops], BROADER * edges[broad])
    return list((1j * (edges[np.append(tops, broad)] + 4) - np.maximum(widths, RIPPLE)).tolist())


def seeds_at(lines: Complexes, pole: complex) -> list[Seed]:
    from scipy.ndimage import uniform_filter1d  # slow to import

    count = lines.shape[1]
    if abs(pole.real) > WIDEST * pole.imag or not 8 < pole.imag < count - 8:
        return []
    if abs(pole.real) < RIPPLE:
        powers = channel_power(lines[:, window_of(lines, 1j * pole.imag - 1, REACH)])
        if powers.max() < log(count) * np.median(powers):
            return []
    pole = complex(-max(abs(pole.real), 2 * NARROWEST), pole.imag)
    window = window_of(lines, pole, SHAPES_REACH)
    offset, part = np.arange(window.start, window.stop) - pole.imag, lines[:, window].astype(complex)
    sizes, directions = (values[..., ::-1] for values in np.linalg.eigh(part @ part.conj().T))
    sizes, directions = sizes[:MOST_REFERENCES], directions[:, :MOST_REFERENCES]
    # A further shape has to make a peak of its own, or a mode would be filtered out for the sake of noise.
    floor = np.median(power(directions.conj().T @ lines[:, window_of(lines, pole, REACH)]), axis=1) / log(2)
    is_shape = (sizes > SECOND_SHAPE * sizes[0]) & (sizes > OVER_FLOOR * len(offset) * floor)
    sizes, directions, first = sizes[is_shape], directions[:, is_shape], directions[:, 0]
    if (count := len(sizes)) < 2 or -pole.real < RIPPLE:
        return [Seed(pole, first)]
    # Modes that share a peak are uncorrelated both over the whole of it and when it is weighted by frequency.
    motions = (directions[:, :count] / np.sqrt(sizes[:count])).conj().T @ part
    turn = np.linalg.eigh((motions * np.tanh(offset / (2 * pole.real))) @ motions.conj().T)[1]
    shapes, powers = (directions[:, :count] * np.sqrt(sizes[:count])) @ turn, power(turn.conj().T @ motions)
    for _ in range(2):
        powers = uniform_filter1d(powers, int(-1.5 * pole.real), mode="constant")
    tops = offset[powers.argmax(axis=1)]
    shapes /= np.linalg.norm(shapes, axis=0)
    return [Seed(pole + 1j * top, shape) for top, shape in zip(tops, shapes.T, strict=True)]


def window_of(lines: Complexes, pole: complex, reach: float) -> slice:
    half = max(min(-reach * pole.real, pole.imag * FARTHEST), 1.5 * reach)
    first = min(max(int(pole.imag - half), 2), lines.shape[1] - 4)
    return slice(first, max(min(int(pole.imag + half) + 2, lines.shape[1]), first + 4))
