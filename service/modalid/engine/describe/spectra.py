"""Ambient modes laid over the spectral densities of their recording."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.describe.fitted import AVERAGED_LINES, Comparison, shares
from modalid.engine.estimate import Estimate
from modalid.engine.prepare.record import Record
from modalid.engine.result import Curves, Trace
from modalid.engine.spectra.model import power

MOST_POINTS = 4096
SINGULAR_VALUES = 4


def compare_spectra(
    record: Record, modes: Sequence[Estimate], band: tuple[float, float], with_curves: bool
) -> Comparison:
    lines, seconds, channels = record.ambient_lines, record.ambient_s, record.channels
    assert lines is not None
    first = min(max(int(band[0] * seconds), 1), lines.shape[1] - AVERAGED_LINES)
    count = max(min(int(band[1] * seconds) + 1, lines.shape[1]) - first, AVERAGED_LINES)
    size = max(AVERAGED_LINES, count // MOST_POINTS)
    blocks = lines[:, first : first + count // size * size].reshape(len(lines), -1, size)
    edges = (first - 0.5 + size * np.arange(blocks.shape[1] + 1)) / seconds
    to_density = 2 / (seconds * record.sample_rate_hz**2)
    measured = np.array([power(row).mean(axis=1, dtype=float) for row in blocks]) * to_density
    # A mode's variance is spread over the frequency as a Lorentzian, whose integral is an arc tangent.
    poles = np.array([mode.pole for mode in modes], complex)[:, None] / (2 * np.pi)
    profiles = np.diff(np.arctan((edges - poles.imag) / np.abs(poles.real))) / (np.pi * size / seconds)
    shapes = 2 * np.array([mode.residues[: len(lines)] for mode in modes], complex).reshape(len(modes), len(lines)).T
    fitted, hz = power(shapes) @ profiles, (edges[1:] + edges[:-1]) / 2
    totals = measured.sum(axis=1)
    explained, by_channel = shares(record, np.abs(totals - fitted.sum(axis=1)), totals)
    scale = channels.scale[channels.shown] / channels.scale.max()
    worst_hz = float(hz[(scale**2 @ (measured - fitted)).argmax()])
    if not with_curves:
        return Comparison(explained, by_channel, worst_hz, None)
    factors = np.sqrt(profiles.T[:, None] + 0j) * (shapes * scale[:, None])
    sampled = blocks.transpose(1, 0, 2)[..., :: 1 + size // 64] * scale[:, None]
    values = _singular_values(sampled) * (to_density / sampled.shape[2]) ** 0.5, _singular_values(factors)
    rows = min(len(values[0]), SINGULAR_VALUES)
    indicator = [np.pad(v, ((0, rows), (0, 0)))[:rows] * channels.scale.max() for v in values]
    spectrum = Trace(hz, *(channels.restore(np.sqrt(density) + 0j) for density in (measured, fitted)))
    return Comparison(
        explained,
        by_channel,
        worst_hz,
        Curves(spectrum, _correlations(record, modes, shapes), None, Trace(hz, *indicator)),
    )


def _singular_values(matrices: Complexes) -> Reals:
    """(points, channels, columns) to (values, points)."""
    if not matrices.size:
        return np.zeros((0, len(matrices)))
    return np.linalg.svd(matrices, compute_uv=False).T.astype(float)


def _correlations(record: Record, modes: Sequence[Estimate], shapes: Complexes) -> Trace:
    """Each channel's with itself, over its RMS, so that it is in the channel's unit."""
    lines, rate = record.ambient_lines, record.sample_rate_hz
    assert lines is not None
    size, lags = round(record.ambient_s * rate), 2 * len(record.spectrum.x)
    measured = np.array([fft.irfft(power(row), size)[:lags] for row in lines], float) / size
    time, rms = np.arange(lags) / rate, np.sqrt(measured[:, :1]) + 1e-150
    fitted = power(shapes) @ np.exp(np.array([mode.pole for mode in modes], complex)[:, None] * time).real
    return Trace(time, record.channels.restore(measured / rms), record.channels.restore(fitted / rms))
