"""Condense lines to bins that are single lines at a narrow peak and wide far from every pole.

Only the residual is averaged; the model is added back as the bins see it. The bins' error therefore
falls on the change of the model, and vanishes as the fit converges.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.fit.stack import Stackable
from modalid.engine.spectra.model import Model
from modalid.engine.spectra.noise import FEW_LINES, Noise
from modalid.engine.spectra.spectrum import Spectrum

BIN_WIDTH = 0.35  # over its distance to the nearest pole. Averaging loses under a third of its square in information
FEWEST_BINS = 24
LADDER = np.sinh(0.6 * np.arange(-23, 24))  # distances from a pole, in half-widths, at which the bins' width is set


@dataclass(frozen=True)
class Bins(Stackable):
    x: Reals  # (bins,): weighted centres
    spread: Reals  # weighted variance of x in each bin
    spacing: Reals  # from the bin below
    narrowest: Reals  # the least half-width that a pole may have between the two
    gain: Reals  # 1 / standard deviation of each bin's mean
    target: Complexes  # (channels, bins), whitened
    background: Complexes  # (terms, bins), whitened; each term takes a real coefficient
    widest: Reals  # the largest half-width that a pole may have in them
    count: Indices  # of those that are not empty
    free: Reals  # how many of them the background leaves

    def resonances(self, poles: Complexes) -> Complexes:
        """(poles, bins): the mean of 1 / (jx − q) over each bin, to the third order of its width."""
        distance = 1j * self.x[..., None, :] - poles[..., None]
        below = distance * distance
        below += self.spread[..., None, :]
        distance /= below
        return distance

    def modes(self, poles: Complexes, amplitudes: Complexes) -> Complexes:
        """(channels, bins): the whitened sum of pole pairs."""
        both = self.resonances(np.concatenate([poles, poles.conj()], axis=-1)) * self.gain[..., None, :]
        total: Complexes = np.concatenate([amplitudes, amplitudes.conj()], axis=-1) @ both
        return total

    def scaled(self, factor: Reals) -> "Bins":
        return replace(self, gain=self.gain * factor, target=self.target * factor, background=self.background * factor)


def condense(
    spectrum: Spectrum,
    noise: Noise,
    residual: Complexes,
    model: Model,
    background: Callable[[Reals], Complexes] | None = None,
) -> Bins:
    """`residual` plus the poles of `model`, over the whole axis. By default the background's terms are its own."""
    terms, lines = background or spectrum.axis.background, np.array([[0, len(spectrum.x)]])
    poles, amplitudes = model.poles[None], model.amplitudes[None]
    return condense_each(spectrum, noise, residual, poles, amplitudes, lines, lambda x: terms(x[0])[None], 1.0)[0]


def condense_each(
    spectrum: Spectrum,
    noise: Noise,
    residual: Complexes,
    poles: Complexes,
    amplitudes: Complexes,
    lines: Indices,
    background: Callable[[Reals], Complexes],
    widest: float,
) -> Bins:
    """A stack: for each band, `residual` plus its own poles, from the first of its `lines` to before the second."""
    starts = _first_lines(spectrum, poles, lines)
    count = np.array([len(own) for own in starts])
    x, spread, total = np.zeros((3, len(count), count.max()))
    sums = np.zeros((len(count), len(residual), count.max()), complex)
    for band, ((first, end), own) in enumerate(zip(lines.tolist(), starts, strict=True)):
        filled, weight = slice(len(own)), np.square(noise.line_gain[first:end], dtype=float)
        total[band, filled], x[band, filled], spread[band, filled] = _moments(spectrum.x[first:end], weight, own)
        step = 1 + 2**16 // (end - first)
        for top in range(0, len(residual), step):
            rows = slice(top, top + step)
            np.add.reduceat(residual[rows, first:end] * weight, own, axis=1, out=sums[band, rows, filled])
    np.maximum.accumulate(x, axis=1, out=x)
    gain, deviation, spacing, narrowest = np.sqrt(total), np.sqrt(spread), np.empty_like(x), np.zeros_like(x)
    spacing[:, 1:], narrowest[:, 1:] = x[:, 1:] - x[:, :-1], np.minimum(deviation[:, 1:], deviation[:, :-1])
    spacing[:, 0] = spacing[:, 1]
    spacing = np.where(total > 0, spacing, spacing[np.arange(len(x)), count - 1, None])
    nodes = background(np.concatenate([x - np.minimum(deviation, x / 2), x + deviation], axis=1))
    terms = (nodes[..., : count.max()] + nodes[..., count.max() :]) * (gain[:, None] / 2)
    # An undamped pole exactly on a line is a singularity, if a removable one.
    narrowest = np.maximum(narrowest, 1e-6 * spacing)
    free = count - terms.any(axis=2).sum(axis=1) / 2
    bins = Bins(x, spread, spacing, narrowest, gain, sums, terms, widest * (x[:, -1] - x[:, 0]), count, free)
    sums *= 1 / np.where(total > 0, gain, 1)[:, None]
    sums += bins.modes(poles, amplitudes)
    sums *= noise.channel_gain[:, None]
    return bins


def _moments(x: Reals, weight: Reals, starts: Indices) -> tuple[Reals, Reals, Reals]:
    """Each bin's weight, and the mean and variance of its x."""
    if len(starts) == len(x):
        return weight, x, 0 * x
    total = np.add.reduceat(weight, starts)
    mean = np.add.reduceat(weight * x, starts) / total
    offset = mean.repeat(np.concatenate([starts[1:], [len(x)]]) - starts)
    offset -= x
    offset *= offset
    offset *= weight
    return total, mean, np.add.reduceat(offset, starts) / total


def _first_lines(spectrum: Spectrum, poles: Complexes, lines: Indices) -> list[Indices]:
    """Of each bin of each band, counted from the band's own first line."""
    x, bands = spectrum.x, np.arange(len(lines))[:, None]
    # The axis's background has its poles at 0.
    poles = np.column_stack([np.where(poles == 0, -x[0], spectrum.snapped(poles)), np.full(len(lines), -x[0])])
    ends, offset = x[lines - [0, 1]], -poles.real[..., None] * LADDER
    points = np.column_stack([ends, (poles.imag[..., None] + offset).reshape(len(lines), -1)])
    at_ends = np.abs(1j * ends[..., None] - poles[:, None]).min(axis=2)
    distance = np.column_stack([at_ends, (-poles.real[..., None] * np.hypot(LADDER, 1)).reshape(len(lines), -1)])
    distance[(points < ends[:, :1]) | (points > ends[:, 1:])] = 1e300
    order = points.argsort(axis=1)
    points, distance = np.minimum(np.maximum(points[bands, order], ends[:, :1]), ends[:, 1:]), distance[bands, order]
    # The distance to the nearest pole changes no faster than x does, so two running minima give it.
    from_below = np.minimum.accumulate(distance - points, axis=1) + points
    from_above = np.minimum.accumulate((distance + points)[:, ::-1], axis=1)[:, ::-1] - points
    nearest, counts = np.minimum(from_below, from_above), np.zeros_like(points)
    widths = (nearest[:, 1:] + nearest[:, :-1]) * (BIN_WIDTH / 2)
    np.cumsum((points[:, 1:] - points[:, :-1]) / widths, axis=1, out=counts[:, 1:])
    starts = []
    for (first, end), places, count in zip(lines.tolist(), points, counts, strict=True):
        if end - first <= 2 * FEWEST_BINS or len(x) <= FEW_LINES:
            starts.append(np.arange(end - first))
            continue
        step = max(min(1.0, count[-1] / (FEWEST_BINS - 0.5)), 1e-9)
        own = x[first:end].searchsorted(np.interp(np.arange(0, max(count[-1], step), step), count, places))
        starts.append(np.concatenate([own[:1], own[1:][own[1:] > own[:-1]]]))
    return starts
