"""The noise at each line and channel: the part of a residual that is rough from line to line, as no mode is."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import log, log2

import numpy as np
from scipy.special import digamma, exprel, gammainccinv, zeta

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.spectra.model import Model, blocks_of, channel_power, power
from modalid.engine.spectra.spectrum import Spectrum

FALSE_ALARM = 1e-4  # chance that noise alone yields a pole anywhere in a record
CHANCE = 4.0  # standard deviations: a variance that differs from another by less may be the same
SMALLEST_BLOCK = 10  # lines: fewer give no usable variance
BLOCKS_ACROSS = 28  # blocks widen with frequency, as rumble is steep only near 0 Hz, up to this part of the axis
HUMP_LINES = 41  # a mean over fewer would scatter by more than half
EMPTY = 1e-3  # of the gain of the line below
FEW_LINES = 128  # a spectrum this short is not worth condensing, and has too few blocks to show that one is quiet
SAMPLED_LINES = 512  # enough to compare channels to a few per cent
SAMPLED_CHANNELS = 64


@dataclass(frozen=True)
class Noise:
    line_gain: Reals  # (lines,): residual × line_gain × channel_gain has unit variance
    channel_gain: Reals  # (channels,)
    independent_channels: float
    is_exact: bool = False  # there is none but the rounding of the arithmetic
    is_coloured: bool = False  # its level was measured block by block

    def energies(self, spectrum: Spectrum, model: Model) -> Reals:
        """(poles,): each pole's energy in the record, over the variance of the noise at its frequency."""
        poles, lines = model.poles, spectrum.line_of(model.poles.imag)
        spacing = spectrum.spacing_at(poles.imag)
        # Σ 1 / |jx − q|² over an endless row of lines, in closed form.
        across = 2 * np.pi * np.minimum(np.abs(poles.real) / spacing, 50)
        along = 2 * np.pi * (poles.imag - spectrum.x[lines]) / spacing
        aliasing = np.sinh(across) / (2 * (np.sinh(across / 2) ** 2 + np.sin(along / 2) ** 2))
        total = aliasing * np.pi / (np.abs(poles.real) * spacing) * self.weight_at(spectrum, poles)
        energies: Reals = total * power(model.amplitudes * self.channel_gain[:, None]).sum(axis=0)
        return energies

    def weight_at(self, spectrum: Spectrum, poles: Complexes) -> Reals:
        """(poles,): one over the variance of a line, as a mean across each peak."""
        reach = 2 * spectrum.widths(poles)
        spans = zip(spectrum.line_of(poles.imag - reach) - 1, spectrum.line_of(poles.imag + reach) + 1, strict=True)
        return np.array([_mean_square(self.line_gain[first:end]) for first, end in spans])

    @cached_property
    def threshold(self) -> float:
        """The energy that a pole fitted to noise alone exceeds with the chance FALSE_ALARM, wherever it is put."""
        return self.exceeded(FALSE_ALARM)

    def threshold_at(self, lines: Indices) -> Reals:
        """The same where the level is known from only one block of lines: the tail of F, in place of χ²'s."""
        edges = _block_edges(len(self.line_gain))
        counts = np.diff(edges)[edges.searchsorted(lines, "right") - 1] * len(self.channel_gain)
        raised: Reals = self.threshold * exprel(self.is_coloured * self.threshold / counts)
        return raised

    def exceeded(self, chance: float) -> float:
        trials, count = 4 * len(self.line_gain), self.independent_channels  # a few widths at every line
        channels = len(self.channel_gain)
        # Where the channels share one source of noise, that source alone sets the tail.
        shared = 1 + (max(channels / count - 1, 0) * (channels - 1)) ** 0.5
        tail = shared * log(trials / chance) + channels - shared
        # Many channels put the quantile within the doubt of the noise's own estimate.
        return max(float(gammainccinv(count, chance / trials)) / count * channels, tail, 2.0 * channels)

    def by_chance(self, values: Reals) -> Reals:
        """How far above its mean the energy of noise can lie, summed over so many whitened `values`."""
        deviation: Reals = (values * len(self.channel_gain) / self.independent_channels) ** 0.5
        return CHANCE * deviation + values / CHANCE


def _mean_square(values: Reals) -> float:
    wide = values.astype(float)
    return float(wide @ wide) / len(wide)


def estimate_noise(spectrum: Spectrum, residual: Complexes, has_modes: bool = False) -> Noise:
    """Model the variance as (a factor a channel) × (a curve over the lines), a smooth one while it `has_modes`."""
    channel_variance, independent = _compare_channels(spectrum, residual)
    channel_gain = channel_variance**-0.5
    least = float((spectrum.least_variance / channel_variance).mean())
    sizes = np.zeros(len(spectrum.x), np.float32)
    for channels, lines in blocks_of(len(residual), len(sizes) - 2):
        outer = slice(lines.start, lines.stop + 2)
        part = residual[channels, outer]
        slopes = part[:, 1:] - part[:, :-1]
        bends = ((slopes[:, 1:] - slopes[:, :-1]) * channel_gain[channels, None]).astype(np.complex64)
        spread = spectrum.gain[outer] ** -2.0
        sizes[1:][lines] += channel_power(bends) / (spread[:-2] + 4 * spread[1:-1] + spread[2:])
    sizes[0], sizes[-1] = sizes[1], sizes[-2]
    if spectrum.amend:
        # Where a force has an exact zero the line holds nothing, and would pass for a quiet one.
        for hole in np.flatnonzero(spectrum.gain[4:-1] < EMPTY * spectrum.gain[3:-2]).tolist():
            sizes[hole + 3 : hole + 6] = sizes[hole : hole + 3]
    # A mean of logarithms is not moved by a peak. These are the mean and variance of the logarithm of a χ² variable.
    logs = np.log(sizes + np.float32(least * len(residual) / 1000 + 1e-30), out=sizes)
    bias, variance = float(digamma(independent)) - log(independent / len(residual)), float(zeta(2, independent))
    edges = _block_edges(len(logs))
    counts = np.diff(edges)
    means = np.add.reduceat(logs, edges[:-1], dtype=float) / counts
    # A mode's peak can fill the small blocks near 0 Hz, so there a hump above both its sides is not taken for noise.
    low = means[: np.count_nonzero(counts < 8 * SMALLEST_BLOCK) + 2]
    np.minimum(low, np.maximum(np.minimum.accumulate(low), np.minimum.accumulate(low[::-1])[::-1]) + 1, out=low)
    whole = float(means @ counts) / len(logs)
    if len(logs) <= FEW_LINES:
        # A few poles can smooth a block of ten lines far below the noise, and would then find more poles there.
        np.maximum(means, whole - 1, out=means)
    is_exact = bool(np.exp(whole - bias) < least / 10)
    # Neighbouring differences share lines, so only every second one is new.
    if is_coloured := bool((np.abs(means - whole) >= CHANCE * np.sqrt(2 * variance / counts)).any()):
        gain = _gain_through(edges, np.maximum(means - bias, log(least)))
    else:
        gain = np.full(1, max(np.exp(whole - bias), least) ** -0.5, np.float32)
    if spectrum.excited is not None and not has_modes:
        gain = _under_humps(gain, logs - np.float32(bias), variance)
    return Noise(spectrum.gain * gain, channel_gain, independent, is_exact, is_coloured)


def _under_humps(gain: Reals, logs: Reals, variance: float) -> Reals:
    """Whatever else shakes a driven structure is noise that peaks at each mode. `logs` are of each line's variance."""
    kernel = np.hanning(min(HUMP_LINES, len(logs)))
    kernel /= kernel.sum()
    excess = np.convolve(logs + 2 * np.log(gain), kernel, "same") - np.sqrt(2 * variance * (kernel @ kernel))
    lowered: Reals = gain * np.exp(np.maximum(excess, 0) / -2).astype(np.float32)
    return lowered


def whitened(values: Complexes, line_gain: Reals, channel_gain: Reals) -> Complexes:
    """In single precision, which is plenty for statistics and twice as fast."""
    gain = line_gain.astype(np.float32, copy=False) * channel_gain[:, None].astype(np.float32)
    scaled: Complexes = values.astype(np.complex64)
    scaled *= gain
    return scaled


def _gain_through(edges: Indices, levels: Reals) -> Reals:
    """(lines,): one over the standard deviation, from each block's log variance, as a power of the frequency."""
    places = np.log((edges[:-1] + edges[1:] + 1) / 2)
    # Rumble goes on rising inside the first block, at most as noise does that was integrated twice.
    slope = np.clip((levels[0] - levels[1]) / (places[1] - places[0]), 0, 4)
    knots, exponents = np.append(0, places), np.append(levels[0] + slope * places[0], levels) / -2
    gain = np.empty(edges[-1], np.float32)
    for _, lines in blocks_of(1, len(gain)):
        gain[lines] = np.interp(np.log(np.arange(lines.start + 1, lines.stop + 1, dtype=np.float32)), knots, exponents)
    np.exp(gain, out=gain)
    return gain


def _compare_channels(spectrum: Spectrum, residual: Complexes) -> tuple[Reals, float]:
    """Each channel's typical variance, and the number of independent channels that they amount to."""
    step = _power_of_two_near(len(spectrum.x) / SAMPLED_LINES)
    before, at, after = slice(0, -2, step), slice(1, -1, step), slice(2, None, step)
    spread = spectrum.gain[before] ** -2.0 + 4 * spectrum.gain[at] ** -2.0 + spectrum.gain[after] ** -2.0
    sample = (residual[:, before] - 2 * residual[:, at] + residual[:, after]) * spread**-0.5
    variance = np.exp(np.log(power(sample) + spectrum.least_variance[:, None]).mean(axis=1))
    if len(sample) == 1:
        return variance, 1.0
    chosen = variance.argsort()[:: 1 + len(sample) // SAMPLED_CHANNELS]
    sample = sample[chosen] / np.sqrt(variance[chosen])[:, None]
    sample /= np.sqrt(channel_power(sample) + 1e-30)
    lines = sample.shape[1]
    # (tr Σ)² / tr Σ², less what each line's product with itself adds.
    overlap = (float(power(sample @ sample.conj().T).sum()) - lines) / (lines * (lines - 1))
    # Its own share, 1 / channels, shrinks with the channels that were not sampled; what they have in common does not.
    common = max(overlap - 1 / len(sample), 0) / (1 - 1 / len(sample))
    return variance, 1 / min(common + (1 - common) / len(variance), 1.0)


def _power_of_two_near(size: float) -> int:
    """A few lines more or fewer at the top of the axis must not change how those below are treated."""
    return 1 << max(round(log2(size)), 0)


@lru_cache(maxsize=16)
def _block_edges(lines: int) -> Indices:
    widest = max(_power_of_two_near(lines / BLOCKS_ACROSS), 4 * SMALLEST_BLOCK)
    edges = [0]
    while True:
        width = min(max(SMALLEST_BLOCK, edges[-1] // 2), widest)
        if edges[-1] + 2 * width > lines:
            return np.array([*edges, lines])
        edges.append(edges[-1] + width)
