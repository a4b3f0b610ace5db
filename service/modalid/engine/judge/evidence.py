"""The evidence for each candidate, and the one place where it becomes a confidence.

Every measure is a ratio that is 1 where a pole is as likely to be a mode as not. The weakest decides.
"""

from dataclasses import dataclass
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.fit.scan import SEEN_SHARE
from modalid.engine.fit.sweeps import BROAD
from modalid.engine.fit.whole import Search
from modalid.engine.judge.candidates import Candidate
from modalid.engine.judge.peers import as_measured, crowding, over_distortion
from modalid.engine.judge.ripples import ripples
from modalid.engine.judge.tones import RESOLVED_WIDTH, decays
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.peaks import contrast

LEAST_SHARE = 0.03  # of the power under its peak: a sixth in amplitude, which shows on a plot
RIPPLE_CHANCE = 0.015  # that one ripple is as high as a mode on a plain peak has to be
SHARED_RIPPLE = 6.0  # misfit has the structure's own shapes, so it counts as no more independent channels than this
OF_DATA = 1.5  # its say in the ripples, over one plus the channels: poles can flatten the residual of a few
WITHOUT_FORCE = 3.0  # times the clearance: only a ratio to the force is rid of the knock, the room and the hand
PLAIN_PEAK, TALL_PEAK = 4.0, 10.0  # in power over its valleys: twice in amplitude; and what it counts at most
WITHOUT_SHAPE = 30.0  # times the clearance, for a peak of one line, which has only its height to show
DRIVEN_SPIKE = 3.0  # lines, as a half-width: whatever else shakes a driven structure makes peaks up to this wide
WITHOUT_DECAY = 10.0  # times the significance: noise that swells for a while can pass for a faint tone
SHARP = 0.025  # in damping ratio: most structures have less
UNSTEADY = 2.0  # noise that fills half of the record gives a decaying pole twice the energy
REASONS = {
    "significance": "insignificant",
    "separation": "part_of_mode",
    "clearance": "model_error",
    "mark": "model_error",
}


@dataclass(frozen=True)
class Evidence:
    significance: float  # its energy, over the most that noise gives a pole
    separation: float = np.inf  # from a stronger neighbour, over what that one's imperfection explains
    clearance: float = np.inf  # its energy, over the most that the ripples around it give a pole
    mark: float = np.inf  # its share of the measured peak, over the least that shows

    @property
    def confidence(self) -> float:
        # Misfit is less well known than noise, so what is measured against it counts in amplitude.
        odds = min(self.significance**2, self.mark**2, self.separation, self.clearance, 1e12)
        return odds / (1 + odds)

    @property
    def reason(self) -> str:
        """Why it is no mode; empty if it is one."""
        return next((reason for name, reason in REASONS.items() if getattr(self, name) < 1), "")


def weigh(record: Record, found: Search, candidates: list[Candidate]) -> list[Evidence]:
    """Where one pole a mode leaves nothing but noise, there is no misfit to stand clear of."""
    if not candidates:
        return []
    energy, share, separation = np.array([(c.unique_energy, c.share, c.separation) for c in candidates]).T
    lines = record.spectrum.line_of(np.array([candidate.pole.imag for candidate in candidates]))
    significance = energy / found.noise.threshold_at(lines) / (1 if record.has_steady_noise else UNSTEADY)
    mark, poles = share / LEAST_SHARE, np.array([candidate.estimate.pole for candidate in candidates])
    is_decaying = np.array([decays(record, candidate.estimate) for candidate in candidates])
    if found.is_complete and len(candidates) == len(found.model.poles):
        # A broad pole can stand in for a trend, and one that does not decay for noise that is not steady.
        mark = np.where((np.abs(poles.real) > BROAD * np.abs(poles)) & (not found.noise.is_exact), mark, np.inf)
        clearance = np.where(is_decaying, np.inf, significance / WITHOUT_DECAY)
    else:
        size = as_measured(record, found.noise, candidates)
        clearance, mark, witness = _against_misfit(record, found, candidates, mark, size == size.max())
        clearance = np.minimum(clearance, over_distortion(record, candidates, size, is_decaying, clearance))
        separation = separation * (1 if found.is_complete else np.minimum(witness, 1) ** 0.5)
    return [Evidence(*map(float, row)) for row in zip(significance, separation, clearance, mark, strict=True)]


def _against_misfit(
    record: Record, found: Search, candidates: list[Candidate], mark: Reals, is_main: Mask
) -> tuple[Reals, Reals, Reals]:
    """The clearance and the mark in an imperfect record, and what the measured peak adds to a pole's evidence."""
    energy, own, share = np.array([(c.unique_energy, c.estimate.energy, c.share) for c in candidates]).T
    poles, peaks = np.array([(c.estimate.pole, c.peak) for c in candidates]).T
    channels = float(np.clip(found.noise.independent_channels / record.channels.events, 1, SHARED_RIPPLE))
    # The measured spectrum is a second witness, and one that no fit has touched.
    prominence = found.measured.prominence(peaks)
    witness = np.clip(prominence, 1, np.minimum(1 + TALL_PEAK * share, TALL_PEAK)) / PLAIN_PEAK
    # The broader a pole is, the more readily misfit imitates it; but the strongest is no other's misfit.
    breadth = np.where(is_main, 1, np.maximum(np.abs(poles.real) / np.abs(poles) / SHARP, 1))
    doubt = np.maximum(_shapelessness(record, poles) / np.maximum(prominence / TALL_PEAK, 1), 1) * breadth**0.5
    doubt *= np.maximum(crowding(candidates, channels), 1) ** 2
    # A broad pole that others mostly cancel is their background.
    mark = mark / (1 + (breadth - 1) * np.maximum(own / energy, 1) ** 0.5)
    return witness * energy / _highest_ripple(found, peaks, channels) / doubt, mark, witness


def _highest_ripple(found: Search, places: Complexes, channels: float) -> Reals:
    """The energy that a pole could take from the ripples around each place."""
    spectrum, noise = found.spectrum, found.trusted_noise
    left, measured = (ripples(spectrum, noise, values, places) for values in (found.residual, spectrum.values))
    # Where the residual ripples more than the data, that is the error of poles elsewhere.
    usual = measured * np.minimum(left / measured, 1) ** (1 - (not found.is_complete) * OF_DATA / (1 + channels))
    highest: Reals = contrast(channels, RIPPLE_CHANCE) * usual / SEEN_SHARE
    return highest if spectrum.axis.is_transfer else WITHOUT_FORCE * highest


def _shapelessness(record: Record, poles: Complexes) -> Reals:
    """The fewer lines a peak has, the more readily a spike imitates it."""
    lines = np.maximum(-poles.real * record.duration_s(poles) / tau, 1e-3)
    spike = DRIVEN_SPIKE if record.excitation == "driven" else RESOLVED_WIDTH
    factor: Reals = np.minimum(1 + (spike / lines) ** 2, WITHOUT_SHAPE)
    return factor
