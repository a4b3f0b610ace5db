"""Prepare a frequency response: order its lines, and undo a conjugation or a delay."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import FrequencyResponse
from modalid.engine.prepare.causality import delay_of_a_zoom, find_direction_and_delay
from modalid.engine.prepare.record import (
    FEWEST_POINTS,
    LARGEST_VALUE,
    Record,
    check_finite,
    check_length,
    check_rate,
    live_channels,
)
from modalid.engine.settings import Settings
from modalid.engine.spectra.axes import ContinuousAxis
from modalid.engine.spectra.spectrum import PRECISION, Spectrum

MOST_PERIODS = 32
SAMPLED = 200  # lines on each side of the middle
SMOOTH = 0.2  # a line's distance from its neighbours' mean, over its size; noise has about 2
WIDEST_RANGE = 1e-10  # from the largest line down to a channel's scale; its square must fit single precision


def prepare_frf(measurement: FrequencyResponse, settings: Settings) -> Record:
    if settings.start_s is not None or settings.end_s is not None or settings.excitation != "auto":
        raise InputError(
            "option_not_applicable",
            "`start_s`, `end_s` and `excitation` apply to time records. Leave them out for an FRF.",
        )
    frequency, values, warnings = _usable_lines(measurement)
    if (comb := _driven_lines(values)).step:
        message = (
            f"Only one line in {comb.step} is smooth, as when {comb.step} periods of an input are transformed. "
            "The other lines were not excited, and are left out."
        )
        warnings.append(Notice("unexcited_lines", message))
        frequency, values = frequency[comb], np.ascontiguousarray(values[:, comb])
    # The median, since integrated noise can make the lowest lines larger than every peak.
    size = np.median(np.abs(values[:, :: 1 + len(frequency) // 512]), axis=1)
    size = np.maximum(size, WIDEST_RANGE * np.abs(values.view(float)).max(axis=1))
    channels, dead = live_channels(size, (measurement.values.shape[0], measurement.values.shape[1]))
    channels = replace(channels, setups=np.arange(len(channels.live)))
    values = values[channels.live]
    values /= channels.scale[:, None]
    warnings += dead + _phase_notices(values)
    is_conjugated, delay = find_direction_and_delay(frequency, values)
    if is_conjugated:
        values = values.conj()
        message = (
            "The phase rises through each resonance, so the FRF was conjugated. Check the sign of its imaginary part."
        )
        warnings.append(Notice("conjugated", message))
    delay = delay or delay_of_a_zoom(frequency, values)
    if delay:
        values *= np.exp(1j * tau * delay * frequency)
        message = (
            f"The response starts at {delay:.3g} s, not at 0. That delay was taken out; residues count from there."
        )
        warnings.append(Notice("delay_removed", message))
    top = float(frequency[-1])
    least_variance = np.full(len(values), (10 * PRECISION) ** 2)  # peaks stand well above the median
    spectrum = Spectrum(ContinuousAxis(top), frequency / top, values, np.ones(len(frequency)), least_variance)
    band = float(measurement.frequency_hz.min()), float(measurement.frequency_hz.max())
    return Record(
        spectrum,
        channels,
        2 * band[1],
        band,
        tuple(warnings),
        start_s=delay,
        hit_s=delay,
        window_rate=settings.window_rate,
    )


def _driven_lines(values: Complexes) -> slice:
    """A periodic input drives only every so many lines. Between those the FRF is noise over noise."""

    def roughness(comb: slice) -> float:
        row = values[len(values) // 2, comb]
        row = row[len(row) // 2 - min(len(row) // 2, SAMPLED) :][: 2 * SAMPLED]
        return float(np.median(np.abs(np.diff(row, 2)) / (np.abs(row[1:-1]) + 1e-300)))

    if (rough := roughness(slice(None))) < 1:
        return slice(None)
    for step in range(2, min(MOST_PERIODS, values.shape[1] // (4 * FEWEST_POINTS)) + 1):
        for first in range(step):
            if roughness(slice(first, None, step)) < SMOOTH * min(rough, 1):
                return slice(first, None, step)
    return slice(None)


def _phase_notices(values: Complexes) -> list[Notice]:
    if values.imag.any() or not np.ptp(values.real):
        return []
    remedy = "Send the real and imaginary parts, or the magnitude with its phase."
    if values.real.min() >= 0:
        raise InputError("no_phase", f"The FRF is real and never negative, so it is a magnitude alone. {remedy}")
    return [Notice("no_phase", f"The FRF's imaginary part is zero, as only that of an undamped system is. {remedy}")]


def _usable_lines(measurement: FrequencyResponse) -> tuple[Reals, Complexes, list[Notice]]:
    frequency, values = measurement.frequency_hz.astype(float), measurement.values
    if values.shape[-1] != len(frequency):
        raise InputError(
            "shape_mismatch",
            f"The FRF has {values.shape[-1]} lines but frequency_hz has {len(frequency)}. Send one frequency a line.",
        )
    check_length(len(frequency), "The FRF", "lines")
    check_finite(frequency, "frequency_hz")
    if frequency.min() < 0:
        raise InputError("bad_axis", f"frequency_hz[{frequency.argmin()}] is negative. Send the lines from 0 Hz up.")
    check_rate(float(frequency.max()), "The top line of frequency_hz")
    warnings = []
    order = np.argsort(frequency, kind="stable")
    repeats = np.flatnonzero(np.diff(frequency[order]) <= 1e-12 * frequency.max())
    if len(repeats):
        raise InputError(
            "bad_axis",
            f"frequency_hz[{order[repeats[0] + 1]}] repeats an earlier line. Send each line once, with enough digits.",
        )
    if (np.diff(order) < 0).any():
        warnings.append(Notice("lines_sorted", "The lines were not in rising order, and were sorted."))
    # Every mode is finite at 0 Hz, but the mass line is not, and analysers put anything there.
    order = order[frequency[order] > 1e-12 * frequency.max()]
    is_static = np.ones(len(frequency), bool)
    is_static[order] = False
    is_finite = (np.abs(values[..., is_static].astype(complex)) < LARGEST_VALUE).all()
    check_finite(values if is_finite else np.where(is_static, 0, values), "frf")
    values = values.reshape(-1, len(frequency))
    is_filled = np.take(values.any(axis=0), order)
    if FEWEST_POINTS <= is_filled.sum() < len(order):
        message = (
            f"{len(order) - is_filled.sum()} lines are exactly zero in every channel, and are left out as padding."
        )
        warnings.append(Notice("empty_lines", message))
        order = order[is_filled]
    return frequency[order], np.ascontiguousarray(values[:, order], complex), warnings
