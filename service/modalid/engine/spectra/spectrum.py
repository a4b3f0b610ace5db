"""The spectral lines that every method is fitted to or judged on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType

import numpy as np
from scipy import fft

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.spectra.axes import Axis, SampledAxis
from modalid.engine.spectra.model import Model, blocks_of

# Single precision rounds at 6e-8, and no converter does better: detail below this share of the peak is arithmetic.
PRECISION = 1e-7
LONGEST_PLAN = 2**16
AROUND = 20.0  # half-widths


@dataclass(frozen=True)
class Spectrum:
    axis: Axis
    x: Reals  # (lines,), rising
    values: Complexes  # (channels, lines), each channel scaled to a peak near 1
    gain: Reals  # (lines,): white noise in the measurement is white in values × gain
    least_variance: Reals  # (channels,): of values × gain, from the resolution of the numbers
    # Changes a residual in place, for what the model implies beyond its own spectrum; hammer records need it.
    amend: Callable[[Model, Complexes], None] | None = None
    excited: Mask | None = None  # (lines,): where a measured input has energy, if that is not everywhere
    alike_lines: int = 1  # an input that is strong for only this part of the record leaves so many lines alike

    def residual(self, model: Model) -> Complexes:
        residual = model.subtract_from(self.values, self.axis, self.x)
        if self.amend is not None:
            self.amend(model, residual)
        return residual

    def in_time(self, values: Complexes, dtype: type[np.complexfloating] = np.complex128) -> Reals:
        """The samples of a sampled record that has these `values`, and nothing at 0 Hz or Nyquist."""
        assert isinstance(self.axis, SampledAxis)
        full = np.zeros((len(values), self.axis.samples // 2 + 1), dtype)
        for channels, lines in blocks_of(*values.shape):
            full[channels, 1:][:, lines] = values[channels, lines] * (1 + 1j * self.x[lines])
        samples: Reals = _fft_for(self.axis.samples).irfft(full, self.axis.samples)
        return samples

    def lines_in(self, low_hz: float, high_hz: float, fewest: int = 2) -> slice:
        """The lines of a band, widened if need be to `fewest`."""
        first, last = self.axis.to_hz(self.x[[0, -1]])
        low, high = self.axis.from_poles(2j * np.pi * np.clip([low_hz, high_hz], first, last)).imag
        start, stop = int(self.x.searchsorted(low * (1 - 1e-9))), int(self.x.searchsorted(high * (1 + 1e-9), "right"))
        lacking = max(fewest - (stop - start), 0)
        start = max(min(start - lacking // 2, len(self.x) - fewest), 0)
        return slice(start, min(max(stop, start + fewest), len(self.x)))

    def line_of(self, x: Reals) -> Reals:
        """The index of the first line at or above each x, kept off the first so that it has a lower neighbour."""
        return np.minimum(np.maximum(self.x.searchsorted(x), 1), len(self.x) - 1)

    def is_excited(self, x: Reals) -> Mask:
        return np.ones(np.shape(x), bool) if self.excited is None else self.excited[self.line_of(x)]

    def input_power(self, x: Reals, reach: Reals) -> Reals:
        """Of a measured input, within `reach` of each x, over its mean."""
        first, end = self.line_of(x - reach), self.line_of(x + reach) + 1
        level: Reals = (self._input_sums[end] - self._input_sums[first]) / (end - first) + 1e-30
        return level

    def input_notch(self, poles: Complexes) -> Reals:
        """The input's power under each peak, over that around it."""
        widths = self.widths(poles)
        return self.input_power(poles.imag, widths) / self.input_power(poles.imag, AROUND * widths)

    @cached_property
    def _input_sums(self) -> Reals:
        drive = np.square(self.gain, dtype=float) / (1 + self.x**2)
        return np.append(0, np.cumsum(drive / drive.mean()))

    def spacing_at(self, x: Reals) -> Reals:
        line = self.line_of(x)
        spacing: Reals = self.x[line] - self.x[line - 1]
        return spacing

    def widths(self, poles: Complexes) -> Reals:
        """Half the width of each pole's peak as the lines show it: never under half a line."""
        widths: Reals = np.maximum(np.abs(poles.real), self.spacing_at(poles.imag) / 2)
        return widths

    def off_the_lines(self, poles: Complexes) -> Complexes:
        """An undamped pole exactly on a line is a singularity, if a removable one; a trace of damping avoids it."""
        least = 1e-6 * self.spacing_at(poles.imag)
        return np.where(np.abs(poles.real) < least, 1j * poles.imag - least, poles)

    def snapped(self, poles: Complexes) -> Complexes:
        """`as_seen`, on a grid of half an octave in width and half a width in place.

        Bins and blocks are laid out from these, so that rounding in the data does not move their edges.
        """
        width = np.exp2(np.rint(2 * np.log2(self.widths(poles) / self.x[0]) + 0.25) / 2) * self.x[0]
        snapped: Complexes = width * (0.5j * np.rint(2 * poles.imag / width + 0.125) - 1)
        return snapped

    def as_seen(self, poles: Complexes) -> Complexes:
        """The poles with those widths."""
        seen: Complexes = 1j * poles.imag - self.widths(poles)
        return seen


def _fft_for(length: int) -> ModuleType:
    """SciPy keeps each length's plan, which saves time on short records but is as large as a long one."""
    return fft if length <= LONGEST_PLAN else np.fft


def inner_lines(samples: Reals, length: int) -> Complexes:
    """The DFT of each row at the lines of a `SampledAxis`."""
    lines: Complexes = _fft_for(length).rfft(samples, length)[..., 1 : (length + 1) // 2]
    return lines


def decay_spectrum(samples: Reals, sample_rate_hz: float, resolution: Reals) -> Spectrum:
    """The spectrum of (channels, samples), whose values are rounded to steps of `resolution` (channels,)."""
    axis = SampledAxis(sample_rate_hz, samples.shape[1])
    x = axis.lines()
    values = inner_lines(samples, axis.samples)
    for _, lines in blocks_of(1, len(x)):
        values[:, lines] /= 1 + 1j * x[lines]
    least_variance = axis.samples * np.maximum(resolution**2 / 12, PRECISION**2)
    return Spectrum(axis, x, values, np.sqrt(1 + x * x, dtype=np.float32), least_variance)
