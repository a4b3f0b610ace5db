"""Features that follow from the list of poles alone, and so serve every kind of record."""

from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.estimate import Estimate
from modalid.engine.fit.layout import WIDTH_RATIO
from modalid.engine.judge.features import NEIGHBOUR, Features
from modalid.engine.judge.features.products import hum_features, multiple_features, side_band_features
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import overlaps, power

IN_VIEW = 20.0  # in frequency, up and down: as far as distortion reaches
TREND = 0.25  # in damping ratio: a broader pole has no multiples that could pass for modes
DIGITS = 6  # of a ratio that is exactly 1 for one channel: a tree would learn from its rounding error
NEARBY = 40.0  # half-widths, over which the eye compares a peak with others


def pole_features(record: Record, estimates: list[Estimate], size: Reals, share: Reals) -> Features:
    """`size` is each one's energy as measured, and `share` its share of the power under its peak."""
    poles, size = np.array([estimate.pole for estimate in estimates]), size / size.max() + 1e-30
    deviations = np.array([(estimate.deviation(0), estimate.deviation(1)) for estimate in estimates]) + 1e-300
    duration = np.full(len(poles), record.ambient_s) if record.is_ambient else record.duration_s(poles)
    # No peak looks narrower than half a line.
    seen = 1j * poles.imag - np.maximum(np.abs(poles.real), np.pi / duration)
    residues = np.array([estimate.residues for estimate in estimates]) + 1e-100
    shapes = residues / np.linalg.norm(residues, axis=1, keepdims=True)
    mac = power(shapes.conj() @ shapes.T).round(DIGITS)
    damping = np.abs(poles.real) / np.abs(poles) + 1e-12
    # A drift at the foot of the axis can dwarf every mode, and says nothing about those far above it.
    in_view = np.minimum(IN_VIEW * np.exp(-np.abs(np.log(poles.imag[:, None] / poles.imag))), 1) ** 4
    rivals = size * in_view
    weights = share**2 * rivals**0.25 + 1e-100
    weights /= weights.sum(axis=1, keepdims=True)
    first, last = tau * record.spectrum.axis.to_hz(record.spectrum.x[[0, -1]])
    amplitude = np.abs(residues * record.channels.scale / record.channels.scale.max()).max(axis=1)
    shown = shapes[:, record.channels.shown]
    return {
        "share": share,
        "damping": damping,
        "damping_over_usual": damping / np.exp(weights @ np.log(damping)),
        "fading": -poles.real * duration,
        "usual_fading": np.exp(weights @ np.log(np.abs(poles.real) * duration + 1e-6)),
        "cycles": poles.imag * duration / tau,
        "rate_over_deviation": -poles.real / deviations[:, 0],
        "frequency_deviation": deviations[:, 1] / -seen.real,
        "room_below": (poles.imag - first) / -seen.real,
        "room_above": (last - poles.imag) / -seen.real,
        "channels_moving": 1 / np.square(power(shapes)).sum(axis=1).round(DIGITS),
        "collinearity": (np.abs(np.square(shown).sum(axis=1)) / power(shown).sum(axis=1)).round(DIGITS),
        **_among_the_others(seen, size, rivals, share),
        **_beside_a_stronger(seen, size, mac, deviations[:, 1]),
        **multiple_features(poles, seen, size * (damping < TREND), amplitude, mac, deviations[:, 1]),
        **side_band_features(poles, seen, size * (damping < TREND), amplitude),
        **hum_features(poles, duration, share),
    }


def _among_the_others(seen: Complexes, size: Reals, rivals: Reals, share: Reals) -> Features:
    """`rivals` is (poles, poles): the sizes, as they count from where each one lies."""
    frequency, width = seen.imag, -seen.real
    apart, height = np.abs(frequency[:, None] - frequency), size / width
    # Soft steps, since a count would jump with the noise.
    is_near = 1 / (1 + np.square(np.square(apart / (NEARBY * np.minimum(width[:, None], width)))))
    is_like = 1 / (1 + np.square(np.square(np.log(size[:, None] / size) / 2)))
    octave = np.square(np.minimum(frequency[:, None] / frequency, frequency / frequency[:, None]))
    alike = is_like * octave**0.5
    return {
        "size": size / rivals.max(axis=1),
        # Distortion goes up in frequency far more readily than down.
        "size_over_lower": size / (rivals * np.minimum(frequency[:, None] / frequency, 1) ** 2).max(axis=1),
        "height_in_octave": height / (rivals / width * octave**2).max(axis=1),
        "shadow": (overlaps(seen, seen) * rivals).sum(axis=1) / size,
        "crowding": (is_near * is_like) @ share,
        "overlapping": overlaps(seen, seen).sum(axis=1),
        "like_sized": alike.sum(axis=1),
        "like_sized_share": alike @ share / alike.sum(axis=1),
    }


def _beside_a_stronger(seen: Complexes, size: Reals, mac: Reals, deviation: Reals) -> Features:
    """The strongest of all has itself for a neighbour, at no end of distance."""
    width, own = -seen.real, np.arange(len(seen))
    gaps = np.where(size > size[:, None], np.abs(seen.imag[:, None] - seen.imag) / (width[:, None] + width), np.inf)
    gaps[width > WIDTH_RATIO * width[:, None]] = np.inf  # so broad a pole is its ground, not its neighbour
    other = np.where(gaps.min(axis=1) < np.inf, gaps.argmin(axis=1), own)
    return {
        NEIGHBOUR: other,
        "neighbour_gap": gaps.min(axis=1),
        "neighbour_size": size[other] / size,
        "neighbour_width": width[other] / width,
        "neighbour_unlike": 1 - mac[own, other],
        "neighbour_drift": (deviation / width)[other],
    }
