"""The time series that the Prony methods work on: the band of interest at a fitting sample rate."""

from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.scan import find_peaks, scan_residual
from modalid.engine.prepare.impulse import impulse_response
from modalid.engine.prepare.record import Record
from modalid.engine.prepare.resample import decimate
from modalid.engine.spectra.model import channel_power
from modalid.engine.spectra.noise import estimate_noise

SAMPLES_PER_CYCLE = 3.0  # at the top of the band: the filter then has room to fall before anything aliases
CLEAR_PEAK = 20.0  # in energy over the ripples around it
MARGIN = 2.5  # times the highest clear peak, for the weaker modes above it
FEWEST_SAMPLES = 160
MOST_SAMPLES = 8192
EDGE_RINGING = 4  # samples at the start of an inverse FFT that belong to the band's cut


@dataclass(frozen=True)
class Series:
    samples: Reals  # (responses, references, samples)
    sample_rate_hz: float

    def poles_of(self, roots: Complexes) -> Complexes:
        """The poles, in rad/s, of roots in the upper half-plane."""
        poles: Complexes = np.log(roots[roots.imag > 1e-9 * np.abs(roots)]) * self.sample_rate_hz
        return poles


def band_series(record: Record, band: tuple[float, float]) -> Series:
    top = band[1] if band[1] < record.band_hz[1] else min(band[1], MARGIN * _highest_peak_hz(record))
    if record.is_decay:
        samples, rate = record.decay(), record.sample_rate_hz
    else:
        samples, rate = impulse_response(record, record.spectrum.values, (band[0], top))
        # The second half holds what the inverse FFT wraps round from negative time.
        samples = samples[:, EDGE_RINGING : max(samples.shape[1] // 2, min(samples.shape[1], 32))]
    step = max(min(int(rate / (SAMPLES_PER_CYCLE * top)), samples.shape[1] // FEWEST_SAMPLES), 1)
    samples = _while_ringing(decimate(samples, step, MOST_SAMPLES))
    shown = record.channels.shown
    full = np.zeros((record.channels.shape[0] * record.channels.shape[1], samples.shape[1]))
    # One scale for all channels, as the poly-reference model needs.
    full[record.channels.live[shown]] = (samples * (record.channels.scale / record.channels.scale.max())[:, None])[
        shown
    ]
    return Series(full.reshape(*record.channels.shape, -1) / (np.abs(full).max() or 1.0), rate / step)


def _highest_peak_hz(record: Record) -> float:
    spectrum = record.spectrum
    noise = estimate_noise(spectrum, spectrum.values, has_modes=True)
    found = find_peaks(spectrum, spectrum.values, noise)
    peaks, energy = found.starts, found.energy
    lines = spectrum.line_of(peaks.imag)
    width = spectrum.widths(peaks) / spectrum.spacing_at(peaks.imag)
    is_clear = energy > np.maximum(
        CLEAR_PEAK * scan_residual(spectrum.values, noise).clutter(lines, width), noise.threshold
    )
    # The cut at either end of the axis looks like half a peak.
    peaks = peaks[is_clear & (np.abs(peaks.real) < 0.15 * peaks.imag) & (lines < len(spectrum.x) - 3)]
    tallest = spectrum.x[(channel_power(spectrum.values) * np.square(spectrum.gain)).argmax()]
    return float(spectrum.axis.to_hz(peaks.imag.max(initial=tallest))) if len(peaks) else np.inf


def _while_ringing(samples: Reals) -> Reals:
    """Cut off a tail of noise alone, which would pull every root inwards."""
    size = max(samples.shape[1] // 32, 8)
    blocks = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size).var(axis=2).sum(axis=0)
    floor = float(np.median(blocks[-max(len(blocks) // 4, 1) :]))
    loud = np.flatnonzero(blocks > 2 * floor)
    if not len(loud) or loud[-1] > len(blocks) // 2:
        return samples
    return samples[:, : max((int(loud[-1]) + 2) * size, FEWEST_SAMPLES)]
