"""Oscillations that do not decay: which are interference, and which are modes too lightly damped to measure."""

from dataclasses import replace
from math import log, tau

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.prepare.record import FEWEST_POINTS, LONGEST_LEAD, Record
from modalid.engine.spectra.waves import growth

RESOLVED = 4.0  # standard deviations between a decay rate and zero
RESOLVED_WIDTH = 0.75  # of a line, as a half-width: a narrower peak is one point, which noise makes as well
DIED_OUT = 3.0  # factors of e over the record
WANDER = 0.1  # factors of e
MAINS_HZ = (50.0, 60.0)
MAINS_DRIFT = 0.005  # grids hold their frequency well within this share
MAINS_ORDERS = 15
LOW_ORDERS = 3  # those of a rectifier and a transformer
UNSEEN = 1e-4  # factors of e: no sensor's gain is that steady
UNCHANGED, CLEARLY = 0.5, 1 / 3  # of its amplitude: nearer to itself than to nothing, which is three deviations away
AS_LARGE = 0.7  # in amplitude: half the power
WEAK = 0.1  # of the strongest pole's energy


def is_steady(record: Record, estimate: Estimate) -> bool:
    """Whether the oscillation lasts through the record, at a decay rate that cannot be told from zero."""
    rate = abs(estimate.pole.real)
    # A varying mode's deviation is its spread, which is no matter of chance.
    doubt, longest = (RESOLVED / 2, 1.0) if "varies" in estimate.flags else (RESOLVED, DIED_OUT)
    is_in_doubt = rate <= doubt * estimate.deviation(0) or fading(record, estimate) < UNSEEN
    return is_in_doubt and fading(record, estimate) < longest


def fading(record: Record, estimate: Estimate) -> float:
    """By how many factors of e the amplitude changes over the record."""
    return abs(estimate.pole.real) * float(record.duration_s(np.array(estimate.pole)))


def decays(record: Record, estimate: Estimate) -> bool:
    """Whether the record shows it fall by half."""
    return estimate.pole.real < 0 and fading(record, estimate) > log(2)


def reject_tones(record: Record, estimates: list[Estimate]) -> list[Estimate]:
    """Give mains hum, and any tone that was there before the hit, the reason `steady_tone`."""
    steady = {i for i, estimate in enumerate(estimates) if not estimate.reason and is_steady(record, estimate)}
    # A real tone's amplitude wanders by some per cent, which a good record resolves as a decay.
    lasting = steady | {i for i, e in enumerate(estimates) if not e.reason and fading(record, e) < WANDER}
    if not record.is_decay:
        # Hum on an FRF is a spike of one line and of any phase, to which a fit gives any width under a line.
        lasting |= {i for i, e in enumerate(estimates) if not e.reason and fading(record, e) < tau}
    tones = _find_mains(estimates, lasting, steady)
    tones |= {index for index in lasting if _was_there_before(record, estimates[index])}
    return [replace(e, reason="steady_tone") if index in tones else e for index, e in enumerate(estimates)]


def _find_mains(estimates: list[Estimate], lasting: set[int], steady: set[int]) -> set[int]:
    tones: set[int] = set()
    strongest = max((estimate.energy for estimate in estimates), default=0.0)
    for mains in MAINS_HZ:
        orders = {}
        for index in lasting:
            estimate = estimates[index]
            multiple = estimate.pole.imag / (tau * mains)
            order = round(multiple)
            doubt = 3 * estimate.deviation(1) / (tau * mains)
            if 1 <= order <= MAINS_ORDERS and abs(multiple - order) < MAINS_DRIFT * min(order, LOW_ORDERS) + min(
                doubt, 2 * MAINS_DRIFT
            ):
                orders[index] = order
        # Hum is the fundamental, a rectifier's or transformer's weak low multiples, and any multiple beside those.
        weak = {i for i in orders if estimates[i].energy < WEAK * strongest}
        sure = {i for i, order in orders.items() if (order == 1 and i in steady) or (order <= LOW_ORDERS and i in weak)}
        if sure:
            tones |= sure | weak | {i for i in orders if i in steady and estimates[i].energy < strongest}
    return tones


def _was_there_before(record: Record, estimate: Estimate) -> bool:
    """Whether the oscillation runs through the hit unchanged, beyond doubt."""
    if record.lead is None:
        return False
    channel, rate = int(np.abs(estimate.residues[: len(record.lead)]).argmax()), record.sample_rate_hz
    lead = record.lead[channel, -LONGEST_LEAD:]
    if len(lead) < FEWEST_POINTS or estimate.pole.imag * len(lead) / rate < np.pi:
        return False
    before_hit = np.arange(-len(lead), 0)
    time = record.hit_s - record.start_s + before_hit / rate
    wave = 2 * estimate.residues[channel] * growth(1j * estimate.pole.imag * time)
    basis = np.array([wave.real, wave.imag, np.ones(len(lead)), before_hit / len(lead)])
    basis[2:] *= abs(wave[0])
    coefficients = np.linalg.lstsq(basis.T, lead)[0]
    deviation = float((lead - coefficients @ basis).std()) * np.sqrt(2 / len(lead)) / (abs(wave[0]) + 1e-300)
    ratio = complex(*coefficients[:2])
    if record.impulse_at is None:
        return bool(abs(ratio - 1) < UNCHANGED and deviation < CLEARLY)
    # Averaged hits meet a tone in different phases, so only its size can be compared.
    return bool(abs(ratio) > max(AS_LARGE * record.impulse_at(channel, estimate.pole.imag), RESOLVED * deviation))
