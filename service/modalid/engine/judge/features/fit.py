"""Features of a pole that was fitted to a decay or a transfer function: how it stands against noise and misfit."""

from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.fit.scan import find_peaks
from modalid.engine.fit.whole import Search
from modalid.engine.judge.candidates import Candidate
from modalid.engine.judge.features import PEAK_LEFT, Features
from modalid.engine.judge.features.lead import lead_features
from modalid.engine.judge.features.poles import pole_features
from modalid.engine.judge.features.ripples import ripples
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.spectrum import Spectrum

UNEXPLAINED = 0.1  # of the measured energy under a peak: the scan sees a third of a mode that has no pole


def fit_features(record: Record, found: Search, candidates: list[Candidate]) -> Features:
    spectrum, noise, estimates = record.spectrum, found.noise, [candidate.estimate for candidate in candidates]

    def each(name: str) -> Reals:
        return np.array([getattr(candidate, name) for candidate in candidates])

    energy, poles, peaks, is_clean = each("unique_energy"), each("pole"), each("peak"), each("is_clean")
    left, left_acausal = ripples(spectrum, found.trusted_noise, found.residual, peaks)
    measured, acausal = ripples(spectrum, found.trusted_noise, spectrum.values, peaks)
    # Its energy as it was measured, without regard to the colour of the noise.
    size = (
        energy * replace(noise, line_gain=spectrum.gain).weight_at(spectrum, poles) / noise.weight_at(spectrum, poles)
    )
    return {
        "over_noise": energy / noise.threshold_at(spectrum.line_of(poles.imag)),
        "over_residual": energy / np.maximum(left, left_acausal),
        "over_ripples": energy / measured,
        "over_acausal": energy / acausal,
        "prominence": found.measured.prominence(peaks),
        "cancelled": np.array([estimate.energy for estimate in estimates]) / energy,
        "misfit": each("ripple"),
        "misfit_share": each("misfit") / energy,
        "missed_as_one": each("missed_as_one"),
        "parts": np.array([len(candidate.group.members) for candidate in candidates]),
        "separation": np.array([candidate.group.separation for candidate in candidates]),
        "is_clean": is_clean,
        "clean_share": np.average(is_clean, weights=np.log1p(energy)),
        PEAK_LEFT: np.array(_peak_left(found)),
        "channels": np.array(noise.independent_channels),
        "events": np.array(record.channels.events),
        "is_transfer": np.array(spectrum.axis.is_transfer),
        "is_frf": np.array(record.excitation is None),
        "is_driven": np.array(record.excitation == "driven"),
        "is_coloured": np.array(noise.is_coloured),
        "has_steady_noise": np.array(record.has_steady_noise),
        **_input_features(spectrum, peaks),
        **lead_features(record, estimates),
        **pole_features(record, estimates, size, each("share")),
    }


def _peak_left(found: Search) -> float:
    """A mode that the fit has lost is no candidate, but it still stands in the residual."""
    if found.is_complete:
        return 0.0
    peaks = find_peaks(found.spectrum, found.residual, found.trusted_noise)
    is_unexplained = peaks.energy > UNEXPLAINED * found.measured.energy(peaks.seen)
    return float(peaks.energy[is_unexplained].max(initial=0)) / found.noise.threshold


def _input_features(spectrum: Spectrum, peaks: Complexes) -> Features:
    """A ratio to a weak force makes peaks of its noise."""
    if spectrum.amend is None:
        return {}
    level = spectrum.input_power(peaks.imag, spectrum.widths(peaks))
    return {"input_notch": spectrum.input_notch(peaks), "input_level": level}
