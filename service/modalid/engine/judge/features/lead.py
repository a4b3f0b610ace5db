"""What the record held before the hit: a tone that runs through it, or the ringing of a filter that ran both ways."""

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.judge.features import Features
from modalid.engine.judge.steadiness import DIED_OUT, fading
from modalid.engine.prepare.record import FEWEST_POINTS, Record
from modalid.engine.spectra.waves import growth

LOUD = 0.9  # of the peak
STRONGEST = 8  # poles that are looked for in the mirror: a fainter one would not show there


def lead_features(record: Record, estimates: list[Estimate]) -> Features:
    before, mirrored = np.tile([0.0, np.inf], (len(estimates), 1)), np.zeros(len(estimates))
    for rank, index in enumerate(np.argsort([-estimate.energy for estimate in estimates], kind="stable")):
        if fading(record, estimates[index]) < 2 * DIED_OUT:
            before[index] = size_before_the_hit(record, estimates[index])
        elif rank < STRONGEST:
            mirrored[index] = _mirrored(record, estimates[index])
    rates = np.array([-estimate.pole.real for estimate in estimates])
    return {
        "before_hit": before[:, 0],
        "grown_at_hit": 1 / (before @ [1, 2] + 1e-6),
        "mirrored": mirrored,
        "faded_in_contact": rates * (record.start_s - record.hit_s),
        "faded_in_rise": rates * _rise_s(record),
    }


def _rise_s(record: Record) -> float:
    """Any drive, and the time until the fitted part is near its loudest. What dies as fast may be the push itself."""
    if not record.is_decay:
        return 0.0
    size = np.abs(record.spectrum.in_time(record.spectrum.values[:1])[0])
    drives = [event for event in record.events or () if event.reason == "drive" and event.end_s < record.start_s]
    driven_s = drives[-1].end_s - drives[-1].start_s if drives else 0.0
    return driven_s + float((size > LOUD * size.max()).argmax()) / record.sample_rate_hz


def size_before_the_hit(record: Record, estimate: Estimate) -> tuple[float, float]:
    """Of a sine at the pole's frequency, over its size after the hit; and the standard deviation of that."""
    rate = record.sample_rate_hz
    if record.lead is None or record.lead.shape[1] < max(FEWEST_POINTS, np.pi * rate / estimate.pole.imag):
        return 0.0, np.inf
    channel = int(np.abs(estimate.residues[: len(record.lead)]).argmax())
    lead, size = record.lead[channel], 2 * abs(estimate.residues[channel]) + 1e-300
    if record.impulse_at is not None:
        size *= record.impulse_at(channel, estimate.pole.imag) + 1e-30
    time = np.arange(len(lead))
    wave = growth(1j * estimate.pole.imag / rate * time)
    basis = np.array([wave.real, wave.imag, np.ones(len(lead)), time / len(lead)])
    coefficients = np.linalg.solve(basis @ basis.T + 1e-9 * np.eye(len(basis)), basis @ lead)
    deviation = float((lead - coefficients @ basis).std()) * (2 / len(lead)) ** 0.5
    return float(np.hypot(*coefficients[:2]) / size), deviation / size


def _mirrored(record: Record, estimate: Estimate) -> float:
    """The size of its mirror image before the hit, over its own, if that explains the lead as no drive would."""
    if record.lead is None or not record.is_decay or estimate.pole.real > 0:
        return 0.0
    channel, step = int(np.abs(estimate.residues[: len(record.lead)]).argmax()), estimate.pole / record.sample_rate_hz
    lead = record.lead[channel, ::-1][: FEWEST_POINTS + int(2 * DIED_OUT / -step.real)]
    if len(lead) < FEWEST_POINTS:
        return 0.0
    wave = growth(step * np.arange(len(lead)))
    basis = np.column_stack([wave.real, wave.imag, np.ones(len(lead))])
    coefficients = np.linalg.lstsq(basis, lead)[0]
    explained = max(1 - np.var(lead - basis @ coefficients) / (lead.var() + 1e-300), 0)
    return float(np.hypot(*coefficients[:2]) / (2 * abs(estimate.residues[channel]) + 1e-300) * explained**2)
