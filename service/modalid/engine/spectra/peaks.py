"""The peaks of the measured power, as anyone would see them on a plot. They depend on no fit."""

from functools import cached_property, lru_cache
from math import isnan

import numpy as np
from scipy.special import gammainccinv

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.spectra.model import weighted_power
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum

FLANKS = np.array([-5, -4, -3, -2, 2, 3, 4, 5])  # in widths of a peak
AROUND = np.arange(-10, 11)  # in half-widths
DIP = 1.5  # in power, between a broad peak and its valleys: a fifth in amplitude
BROAD_CELLS = range(50, 100)  # on each level, those that are 1 to 2 % of their frequency wide
TALL = 8.0  # times the power on its flanks, where a lone resonance has about 40
RIPPLE_CHANCE = 1e-5  # that one random ripple passes for a mode


@lru_cache(maxsize=64)
def contrast(count: float, chance: float = RIPPLE_CHANCE) -> float:
    """How far above its median a sum of `count` random powers can lie."""
    return float(gammainccinv(count, chance) / gammainccinv(count, 0.5))


def measured_peaks(spectrum: Spectrum, values: Complexes, noise: Noise, with_broad: bool = True) -> Complexes:
    """A starting pole for each that is tall or broad, found on ever wider cells. It counts once, at its narrowest."""
    x, weights = spectrum.x, np.square(noise.line_gain, dtype=float)
    cells, size = weighted_power(values, noise.channel_gain**2 / len(noise.channel_gain)), 1
    cells *= weights
    lines, widths = np.zeros(0), np.zeros(0)
    while len(cells) > len(FLANKS):
        level, is_loud = cells / weights, cells > size * contrast(size * noise.independent_channels)
        kinds = [
            (_tall(level, is_loud, noise), size / 2),
            *([(_broad(level, cells, noise), size)] if with_broad else []),
        ]
        # A ratio to a random input has a spike wherever a line of that input is weak.
        for tops, width in kinds if spectrum.excited is None or size > 2 * spectrum.alike_lines else []:
            if len(tops):
                found = (tops[is_loud[tops]] + 0.5) * size - 0.5
                found = found[~(np.abs(found[:, None] - lines) < 2 * size).any(axis=1)]
                lines, widths = np.append(lines, found), np.append(widths, np.full(len(found), width))
        even = len(cells) // 2 * 2
        cells, weights, size = cells[:even:2] + cells[1:even:2], weights[:even:2] + weights[1:even:2], 2 * size
    centres = (x[np.floor(lines).astype(int)] + x[np.ceil(lines).astype(int)]) / 2
    poles: Complexes = 1j * centres - widths * spectrum.spacing_at(centres)
    return poles[spectrum.is_excited(centres)]


def _tall(level: Reals, is_loud: Mask, noise: Noise) -> Indices:
    """The cells that tower over their flanks. Dense modes make ripples as random as noise, only broader."""
    tops = 2 + np.flatnonzero(is_loud[2:-2])
    tops = tops[level[tops] > TALL / 2 * np.maximum(level[tops - 2], level[tops + 2])]
    if not len(tops):
        return tops
    flanks = np.sort(level[np.clip(tops[:, None] + FLANKS, 0, len(level) - 1)])[:, len(FLANKS) // 2]
    is_top = (level[tops] > level[tops - 1]) & (level[tops] >= level[tops + 1])
    tall: Indices = tops[is_top & (level[tops] > max(TALL, contrast(noise.independent_channels)) * flanks)]
    return tall


def _broad(level: Reals, cells: Reals, noise: Noise) -> Indices:
    """There is room for few broad peaks, so a dip on both sides is enough if noise could not have made it."""
    tops = np.arange(BROAD_CELLS.start, min(BROAD_CELLS.stop, len(level) - 3))
    around = level[tops[:, None] + np.arange(-3, 4)]
    valley = np.maximum(around[:, :3].min(axis=1), around[:, 4:].min(axis=1)) / (level[tops] + 1e-300)
    is_clear = cells[tops] * len(noise.channel_gain) * ((1 - valley) / 2) ** 2 > noise.threshold
    broad: Indices = tops[(around.argmax(axis=1) == 3) & (valley < 1 / DIP) & is_clear]
    return broad


class MeasuredPower:
    """Summed over the channels, each by its noise."""

    def __init__(self, spectrum: Spectrum, noise: Noise) -> None:
        self.spectrum, self.noise = spectrum, noise

    @cached_property
    def _power(self) -> Reals:
        """With a last 0, so that a span can end after the top line."""
        return np.append(weighted_power(self.spectrum.values, self.noise.channel_gain**2), 0)

    @cached_property
    def _whitened(self) -> Reals:
        whitened: Reals = self._power * np.append(np.square(self.noise.line_gain), 0)
        return whitened

    def _sums(self, values: Reals, centres: Reals, width: Reals) -> tuple[Reals, Indices]:
        """Over the lines within `width` of each centre, or the nearest; and their number."""
        x = self.spectrum.x
        firsts = np.minimum(x.searchsorted(centres - width), len(x) - 1)
        counts = np.maximum(x.searchsorted(centres + width) - firsts, 1)
        # From the top down, so that `reduceat` sums nothing between the spans.
        order, sums = np.argsort(-firsts, axis=None), np.empty(firsts.shape)
        sums.flat[order] = np.add.reduceat(
            values, np.column_stack([firsts.flat[order], (firsts + counts).flat[order]]).ravel()
        )[::2]
        return sums, counts

    def energy(self, seen: Complexes) -> Reals:
        """Whitened, within each pole's half-power band."""
        return self._sums(self._whitened, seen.imag, -seen.real)[0]

    def _levels(self, centres: Reals, width: Reals) -> Reals:
        """The mean within `width` of each centre; NaN beyond the axis."""
        sums, counts = self._sums(self._power, centres, width)
        return np.where(
            (centres >= self.spectrum.x[0]) & (centres <= self.spectrum.x[-1]), sums / counts + 1e-300, np.nan
        )

    def prominence(self, poles: Complexes) -> Reals:
        """The top at each pole, over the higher of its two valleys.

        A valley is the lowest point on one side before the power rises above that top; so a shoulder has 1.
        """
        width = self.spectrum.widths(poles)[:, None]
        # The lowest of several single lines is far under the level, so a valley takes a few.
        few = 1.5 * self.spectrum.spacing_at(poles.imag)[:, None] * (np.abs(AROUND) > 3)
        around = self._levels(poles.imag[:, None] + width * AROUND, np.maximum(width / 2, few))
        middle, known = len(AROUND) // 2, np.nan_to_num(around)
        at = middle - 1 + known[:, middle - 1 : middle + 2].argmax(axis=1)
        top, place = known.max(axis=1, where=np.abs(AROUND) <= 1, initial=0), np.arange(len(AROUND))
        valleys = []
        for is_side, order in ((place >= at[:, None], slice(None)), (place <= at[:, None], slice(None, None, -1))):
            is_beyond = np.logical_or.accumulate((is_side & ~(around <= top[:, None]))[:, order], axis=1)[:, order]
            valleys.append(np.where(is_side & ~is_beyond, known, top[:, None]).min(axis=1))
        ratio: Reals = top / (np.maximum(*valleys) + 1e-300)
        return ratio

    def dip(self, low: float, high: float) -> float:
        """The lesser of two peaks, over the valley between them; 1 or less if there is none."""
        step = (high - low) / 8
        along = self._levels(low + step * np.arange(-1, 10), np.array(step / 2))
        depth = float(np.minimum(along[:3].max(), along[-3:].max()) / along[2:-2].min())
        return 0.0 if isnan(depth) else depth
