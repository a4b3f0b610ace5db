"""A pole among many of its like is less likely to be a mode: it may be a ripple of a dense band, or distortion."""

from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Mask, Reals
from modalid.engine.judge.candidates import Candidate
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.noise import Noise

AROUND, RESOLVABLE = 40.0, 2.3  # half-widths; and like peaks there, beyond which one channel's are mostly ripples
DISTORTION = 1e-3  # of the energy of the mode that causes it: 3 % in amplitude
FAINT = 0.15  # of that, as most of its peaks are
FEW_PEERS = 6.0  # faint poles within this factor in energy, and so many of them; a beam's overtones lie farther apart
FAINTEST = 1.5e-3  # of its amplitude, times the share of its peak: a survey's FRFs are seldom truer
RIPPLE = 0.01  # in clearance: a pole with less is no peak, not even one of distortion
TOWERS = 4.0  # in clearance: from there on a peak may have more peers


def crowding(candidates: list[Candidate], channels: float) -> Reals:
    """How many peaks of like height lie around each, over the number that so many `channels` can tell apart."""
    poles, energy = np.array([c.estimate.pole for c in candidates]), np.array([c.unique_energy for c in candidates])
    width = np.abs(poles.real) + 1e-30
    is_near = _soft_step((poles.imag[:, None] - poles.imag) / (AROUND * np.minimum(width[:, None], width)))
    peers: Reals = (is_near * _likeness(energy + 1e-100)) @ [c.share for c in candidates] / (RESOLVABLE * channels**0.5)
    return peers


def over_distortion(
    record: Record, candidates: list[Candidate], energy: Reals, is_decaying: Mask, clearance: Reals
) -> Reals:
    """Distortion makes faint peaks by the dozen. So a pole has either to be stronger, or to be rare and decay."""
    hz = record.spectrum.axis.to_hz(np.array([candidate.pole.imag for candidate in candidates]))
    # Distortion goes up in frequency far more readily than down.
    strength = energy / (energy * np.minimum(hz[:, None] / hz, 1) ** 2).max(axis=1) / DISTORTION
    say = (strength < FAINT) * clearance / (clearance + RIPPLE)
    rarity = (FEW_PEERS / np.maximum(_likeness(energy) @ say, 1)) ** 2
    over: Reals = np.maximum(strength, is_decaying * rarity * np.maximum(clearance / TOWERS, 1) ** (2 / 3))
    if record.excitation is None:
        over = np.minimum(over, np.sqrt(strength) * [c.share for c in candidates] / FAINTEST)
    return over


def _likeness(energy: Reals) -> Reals:
    return _soft_step(np.log(energy[:, None] / energy) / np.log(FEW_PEERS))


def _soft_step(distance: Reals) -> Reals:
    """From 1 to 0 around a distance of 1; a sharp one would make a count jump with the noise."""
    step: Reals = 1 / (1 + np.square(np.square(distance)))
    return step


def as_measured(record: Record, noise: Noise, candidates: list[Candidate]) -> Reals:
    """Each one's energy, without regard to the colour of the noise."""
    spectrum, poles = record.spectrum, np.array([candidate.pole for candidate in candidates])
    colour = replace(noise, line_gain=spectrum.gain).weight_at(spectrum, poles) / noise.weight_at(spectrum, poles)
    hz, energy = spectrum.axis.to_hz(poles.imag), colour * [c.unique_energy for c in candidates] + 1e-100
    if record.excitation is None and len(hz) > 3:
        # In a receptance the high modes are faint by nature, so an FRF is levelled as an accelerance would be.
        slope = np.polyfit(np.log(hz), np.log(energy), 1, w=np.sqrt([c.share for c in candidates]) + 1e-6)[0]
        energy = energy * (hz / hz.max()) ** np.clip(-slope, 0, 4)
    return np.asarray(energy)
