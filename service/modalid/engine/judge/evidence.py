"""The evidence for each candidate, and the one place where it becomes a confidence.

Every measure is a ratio that is 1 where a pole is as likely to be a mode as not. The weakest decides.
"""

from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Mask, Reals
from modalid.engine.fit.scan import SEEN_SHARE, scan_residual
from modalid.engine.fit.sweeps import BROAD
from modalid.engine.fit.whole import Search
from modalid.engine.judge.candidates import Candidate
from modalid.engine.judge.grouping import IMPERFECTION, MOST_LEAKAGE, leakage
from modalid.engine.judge.tones import decays
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import Model, overlaps
from modalid.engine.spectra.peaks import contrast, prominence

SHARED_RIPPLE = 6.0  # misfit has the structure's own shapes, so it counts as no more independent channels than this
LEAST_SHARE = 0.03  # of the power under its peak: a sixth in amplitude, which shows on a plot
WITHOUT_DECAY = 10.0  # times the clearance, for a pole that has only its height to show
DISTORTION = 5e-5  # of the energy of the mode that causes it: under a per cent in amplitude
FEW_PEERS, PEER_RANGE = 4.0, 5.0  # so many poles within this factor in energy; a beam's overtones lie farther apart
FAINTEST = 2e-6  # of that energy: a survey's FRFs are seldom true to a thousandth in amplitude
MAIN_BREADTH = 10.0  # the most that the strongest pole is charged for its breadth, as it is no other's misfit
UNSTEADY = 2.0  # noise that fills half of the record gives a decaying pole twice the energy
SHARP = 0.015  # in damping ratio
PLAIN_PEAK, MOST_WITNESS = 4.0, 2.5  # in power over its valleys: twice in amplitude; and what it counts at most
OWN_SHARE = 0.5  # of the power under its peak, which is then its own
TOWERS = 10.0  # in clearance: from there on a peak may have more peers
UNEVEN = 2.0  # unlike noise, ripples change their own level along the axis, which few channels cannot average out
SURE_RATIO = 2.0  # evidence of this size gives a confidence of 0.8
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
        odds = min(*vars(self).values(), 1e6) ** (2 / np.log2(SURE_RATIO))
        return float(odds / (1 + odds))

    @property
    def reason(self) -> str:
        """Why it is no mode; empty if it is one."""
        return next((reason for name, reason in REASONS.items() if getattr(self, name) < 1), "")


def weigh(record: Record, found: Search, candidates: list[Candidate]) -> list[Evidence]:
    """Where one pole a mode leaves nothing but noise, there is no misfit to stand clear of."""
    if not candidates:
        return []
    table = np.array([(c.unique_energy, c.ripple, c.share, c.separation) for c in candidates])
    unique, ripple, share, separation = table.T
    # Short events are padded, and a coarse converter falls silent.
    is_unsteady = record.channels.events > 1 or any(notice.code == "coarse_quantization" for notice in record.warnings)
    significance, mark = unique / found.noise.threshold / (UNSTEADY if is_unsteady else 1), share / LEAST_SHARE
    poles = np.array([candidate.estimate.pole for candidate in candidates])
    damping = np.abs(poles.real) / np.abs(poles)
    is_decaying = np.array([decays(record, candidate.estimate) for candidate in candidates])
    if found.is_complete and len(candidates) == len(found.model.poles):
        # A broad pole can stand in for a trend, and one that does not decay for noise that is not steady.
        mark = np.where((damping > BROAD) & (not found.noise.is_exact), mark, np.inf)
        clearance = np.where(is_decaying, np.inf, significance / WITHOUT_DECAY)
        return [Evidence(*map(float, row)) for row in zip(significance, separation, clearance, mark, strict=True)]
    # The broader or the fainter a pole is, the more readily misfit imitates it, and the more it has to show.
    strength = _strengths(record, found, candidates)
    is_main = unique == unique.max()
    mark /= np.clip(damping / SHARP, 1, np.where(is_main, MAIN_BREADTH, np.inf))
    if record.excitation is None:
        mark *= np.minimum(strength[1] / FAINTEST, 1) ** 0.5
    over_misfit = significance / np.maximum(ripple / 2, 1)
    over_valleys, over_flanks = prominence(record.spectrum, found.trusted_noise, np.array([c.pole for c in candidates]))
    has_failed = np.minimum(over_misfit, mark) < 1
    clearance = np.minimum(over_misfit, _over_ripples(record, found, candidates, has_failed, over_flanks))
    # The measured spectrum is a second witness, and one that no fit has touched.
    witness = np.clip(over_valleys / PLAIN_PEAK, 1 / PLAIN_PEAK, MOST_WITNESS) ** 0.5
    clearance *= witness
    if record.spectrum.axis.is_transfer:
        # A transfer function has no knock, and no room for many broad peaks: there only a mode makes a plain one.
        is_plain = (damping > SHARP) & (share > OWN_SHARE)
        clearance = np.maximum(clearance, is_plain * np.minimum(over_valleys / PLAIN_PEAK, over_misfit))
    mark *= np.where((damping > BROAD) & ~is_main, np.minimum(witness, 1), 1)
    clearance /= np.where(is_decaying, 1, WITHOUT_DECAY)
    clearance = np.minimum(clearance, _over_distortion(*strength, is_decaying, clearance))
    if not found.is_complete:
        separation = np.minimum(separation, _over_skirts(record, candidates)) * np.minimum(witness, 1)
    return [Evidence(*map(float, row)) for row in zip(significance, separation, clearance, mark, strict=True)]


def _over_ripples(
    record: Record, found: Search, candidates: list[Candidate], has_failed: Mask, towering: Reals
) -> Reals:
    """Each pole's energy against the ripples of its own width, in the residual and in the data.

    Enough poles flatten any residual, and true modes are each other's ripples in the data. So it is the
    geometric mean of the two. A pole that has failed counts as residual, and a peak that is clear as no ripple.
    """
    spectrum, poles = record.spectrum, np.array([candidate.pole for candidate in candidates])
    noise = found.trusted_noise
    width, count = (
        spectrum.widths(poles) / spectrum.spacing_at(poles.imag),
        np.clip(noise.independent_channels / record.channels.events, 1, SHARED_RIPPLE),
    )
    energy = SEEN_SHARE * np.array([candidate.unique_energy for candidate in candidates])
    chance = contrast(count)
    energy /= chance
    channels = len(noise.channel_gain)

    def against(unexplained: Mask) -> Reals:
        parts = [candidates[index].parts for index in np.flatnonzero(unexplained)]
        model = Model(poles[:0], found.model.amplitudes[:, :0], 0 * found.model.background)
        for part in parts:
            model = model.plus(part.poles, -part.amplitudes)
        residual = model.subtract_from(found.residual, spectrum.axis, spectrum.x) if parts else found.residual
        usual = scan_residual(residual, noise).clutter(spectrum.line_of(poles.imag), width)
        return np.asarray(energy / (usual + np.maximum(usual - channels, 0) * UNEVEN / count**2))

    in_residual = against(has_failed)
    is_unclear = has_failed | (against(np.ones(len(poles), bool)) < 1)
    over = np.sqrt(in_residual * against(is_unclear)) if (is_unclear != has_failed).any() else in_residual
    # A peak that towers over its flanks in the data, and is mostly this pole, needs no such comparison.
    is_own = np.array([candidate.share > OWN_SHARE for candidate in candidates])
    return np.asarray(np.maximum(over, is_own * np.minimum(towering / (chance * (1 + 1 / count)), TOWERS)))


def _strengths(record: Record, found: Search, candidates: list[Candidate]) -> tuple[Reals, Reals]:
    """Each pole's energy as it was measured, and that over the energy of the likeliest source of distortion."""
    spectrum, poles = record.spectrum, np.array([candidate.pole for candidate in candidates])
    as_measured = replace(found.noise, line_gain=spectrum.gain).weight_at(spectrum, poles)
    energy = (
        np.array([c.unique_energy for c in candidates]) * as_measured / found.noise.weight_at(spectrum, poles) + 1e-100
    )
    hz = spectrum.axis.to_hz(poles.imag)
    if record.excitation is None:
        # In a receptance the high modes are faint by nature, so an FRF is levelled as an accelerance would be.
        slope = (
            np.polyfit(np.log(hz), np.log(energy), 1, w=np.sqrt([c.share for c in candidates]) + 1e-6)[0]
            if len(hz) > 3
            else 0
        )
        energy = energy * (hz / hz.max()) ** np.clip(-slope, 0, 4)
    # Distortion goes up in frequency far more readily than down.
    return energy, energy / (energy * np.minimum(hz[:, None] / hz, 1) ** 2).max(axis=1)


def _over_distortion(energy: Reals, strength: Reals, is_decaying: Mask, clearance: Reals) -> Reals:
    """Distortion makes faint peaks by the dozen. So a pole has either to be stronger, or to be rare and decay."""
    peers = ((strength < 3 * DISTORTION) / (1 + (np.log(energy[:, None] / energy) / np.log(PEER_RANGE)) ** 4)).sum(
        axis=1
    )
    rarity = (FEW_PEERS / np.maximum(peers, 1)) ** 2 * np.maximum(clearance / TOWERS, 1) ** 0.5
    over: Reals = np.maximum(strength / DISTORTION, rarity * is_decaying)
    return over


def _over_skirts(record: Record, candidates: list[Candidate]) -> Reals:
    """An imperfect mode spills energy beside it: close by, or far if it is narrower than the lines and so leaks."""
    poles, energy = np.array([c.pole for c in candidates]), np.array([c.unique_energy for c in candidates])
    seen = record.spectrum.as_seen(poles)
    near = overlaps(seen, seen)
    # Whatever else shakes a driven structure leaves spikes on every peak.
    close_by = MOST_LEAKAGE if record.excitation == "driven" else IMPERFECTION
    share = near * (near * close_by + np.maximum(leakage(record.spectrum, poles) - IMPERFECTION, 0))
    over: Reals = energy / ((share * energy * (energy > energy[:, None])).max(axis=1) + 1e-9)
    return over
