"""The evidence for each candidate, and the one place where it becomes a confidence.

Every measure is a ratio that is 1 where a pole is as likely to be a mode as not. The weakest decides.
"""

from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.fit.scan import SEEN_SHARE
from modalid.engine.fit.sweeps import BROAD
from modalid.engine.fit.whole import Search
from modalid.engine.judge.candidates import Candidate
from modalid.engine.judge.grouping import IMPERFECTION, MOST_LEAKAGE, leakage
from modalid.engine.judge.ripples import ripples
from modalid.engine.judge.tones import decays
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import overlaps
from modalid.engine.spectra.peaks import contrast, prominence

LEAST_SHARE = 0.03  # of the power under its peak: a sixth in amplitude, which shows on a plot
RIPPLE_CHANCE = 0.004  # that one ripple stands as high as a mode on a plain peak has to
SHARED_RIPPLE = 6.0  # misfit has the structure's own shapes, so it counts as no more independent channels than this
OF_DATA = 1 / 3  # its say in the ripples: enough poles flatten any residual, but true modes ripple the data too
PLAIN_PEAK, TALL_PEAK = 4.0, 10.0  # in power over its valleys: twice in amplitude; and what it counts at most
WITHOUT_DECAY = 60.0  # times the energy, for a pole that has only its height to show
DISTORTION = 1.4e-3  # of the energy of the mode that causes it: under 4 % in amplitude, and most of it under 1 %
FEW_PEERS, PEER_RANGE = 5.5, 5.0  # so many poles within this factor in energy; a beam's overtones lie farther apart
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
        # Misfit is less sure than noise, so what is measured against it counts in amplitude rather than energy.
        ratio = min(self.significance, self.mark, self.separation**0.5, self.clearance**0.5, 1e6)
        return float(ratio**2 / (1 + ratio**2))

    @property
    def reason(self) -> str:
        """Why it is no mode; empty if it is one."""
        return next((reason for name, reason in REASONS.items() if getattr(self, name) < 1), "")


def weigh(record: Record, found: Search, candidates: list[Candidate]) -> list[Evidence]:
    """Where one pole a mode leaves nothing but noise, there is no misfit to stand clear of."""
    if not candidates:
        return []
    energy, share, separation = np.array([(c.unique_energy, c.share, c.separation) for c in candidates]).T
    significance, mark = energy / found.noise.threshold / (1 if record.has_steady_noise else UNSTEADY), share / LEAST_SHARE
    is_decaying = np.array([decays(record, candidate.estimate) for candidate in candidates])
    if found.is_complete and len(candidates) == len(found.model.poles):
        # A broad pole can stand in for a trend, and one that does not decay for noise that is not steady.
        is_broad = np.array([abs(c.estimate.pole.real) > BROAD * abs(c.estimate.pole) for c in candidates])
        mark = np.where(is_broad & (not found.noise.is_exact), mark, np.inf)
        clearance = np.where(is_decaying, np.inf, significance / 10)
    else:
        poles = np.array([candidate.pole for candidate in candidates])
        clearance = _over_ripples(record, found, poles, energy) / np.where(is_decaying, 1, WITHOUT_DECAY)
        clearance = np.minimum(clearance, _over_distortion(record, found, poles, energy, share, is_decaying, clearance))
    if not found.is_complete:
        separation = np.minimum(separation, _over_skirts(record, candidates))
    return [Evidence(*map(float, row)) for row in zip(significance, separation, clearance, mark, strict=True)]


def _over_ripples(record: Record, found: Search, poles: Complexes, energy: Reals) -> Reals:
    """The measured spectrum is a second witness, which no fit has touched: a pole needs more on a lesser peak."""
    spectrum, noise = record.spectrum, found.trusted_noise
    left, measured = (ripples(spectrum, noise, values, poles) for values in (found.residual, spectrum.values))
    count = float(np.clip(noise.independent_channels / record.channels.events, 1, SHARED_RIPPLE))
    highest = contrast(count, RIPPLE_CHANCE) * left * (measured / left) ** OF_DATA
    over: Reals = SEEN_SHARE * energy / highest * np.clip(prominence(spectrum, noise, poles), 1, TALL_PEAK) / PLAIN_PEAK
    return over


def _over_distortion(
    record: Record, found: Search, poles: Complexes, energy: Reals, share: Reals, is_decaying: Mask, clearance: Reals
) -> Reals:
    """Distortion makes faint peaks by the dozen. So a pole has either to be stronger, or to be rare and decay."""
    spectrum, hz = record.spectrum, record.spectrum.axis.to_hz(poles.imag)
    as_measured = replace(found.noise, line_gain=spectrum.gain).weight_at(spectrum, poles)
    energy = energy * as_measured / found.noise.weight_at(spectrum, poles) + 1e-100
    if record.excitation is None and len(hz) > 3:
        # In a receptance the high modes are faint by nature, so an FRF is levelled as an accelerance would be.
        slope = np.polyfit(np.log(hz), np.log(energy), 1, w=np.sqrt(share) + 1e-6)[0]
        energy = energy * (hz / hz.max()) ** np.clip(-slope, 0, 4)
    # Distortion goes up in frequency far more readily than down.
    strength = energy / (energy * np.minimum(hz[:, None] / hz, 1) ** 2).max(axis=1) / DISTORTION
    is_faint = strength < 1 / TALL_PEAK
    peers = (is_faint / (1 + (np.log(energy[:, None] / energy) / np.log(PEER_RANGE)) ** 4)).sum(axis=1)
    rarity = (FEW_PEERS / np.maximum(peers, 1)) ** 2 * np.maximum(clearance / TALL_PEAK, 1) ** (2 / 3)
    over: Reals = np.maximum(strength, rarity * is_decaying)
    return over


def _over_skirts(record: Record, candidates: list[Candidate]) -> Reals:
    """An imperfect mode spills energy beside it: close by, or far if it is narrower than the lines and so leaks."""
    poles, energy = np.array([c.pole for c in candidates]), np.array([c.unique_energy for c in candidates])
    seen = record.spectrum.as_seen(poles)
    near, width = overlaps(seen, seen), -seen.real
    under = 1 / (1 + ((seen.imag[:, None] - seen.imag) / (width[:, None] + width)) ** 2)
    # Whatever else shakes a driven structure leaves spikes on every peak.
    close_by = MOST_LEAKAGE if record.excitation == "driven" else IMPERFECTION
    # A narrower pole can take only its part of a peak.
    share = close_by * under**2 * np.minimum(2 * width[:, None] / width, 1)
    share += near * np.maximum(leakage(record.spectrum, poles) - IMPERFECTION, 0)
    over: Reals = energy / ((share * energy * (energy > energy[:, None])).max(axis=1) + 1e-9)
    return over
