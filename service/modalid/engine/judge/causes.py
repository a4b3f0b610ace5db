"""Poles that are plainly no resonance of the structure, whatever the evidence that they exist."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.prepare.forced.leakage import Truncation
from modalid.engine.prepare.record import FEWEST_POINTS, Record
from modalid.engine.spectra.model import overlaps
from modalid.engine.spectra.waves import growth

MOST_DAMPING = 0.7  # beyond 1/√2 a mode has no peak in any quantity
FILTER_DAMPING = 0.1  # the poles of a filter that keeps a hit's shape are damped more than this
KNOCK = 0.01  # of the strongest pole's energy
MOST_GROWTH = 5.0  # lines, as a half-width: thirty factors of e, beyond the range of any converter
JOINED = 0.4  # in overlap
MIRRORED = 0.5  # of the lead's variance


def with_known_causes(record: Record, estimates: list[Estimate], is_linear: bool) -> list[Estimate]:
    """Give the reasons `background` and `outside_band`."""
    strongest = max((estimate.energy for estimate in estimates), default=0.0)
    reasons = [_cause(record, estimate, strongest, is_linear) for estimate in estimates]
    poles = np.array([estimate.pole for estimate in estimates], complex)
    is_broad = -poles.real > FILTER_DAMPING * np.abs(poles)
    # A knock or a filter takes several broad poles, which largely cancel each other.
    is_joined = (overlaps(poles, poles[is_broad & (np.array(reasons, str) == "background")]) > JOINED).any(axis=1)
    return [
        replace(estimate, reason=reason or "background" * bool(joins))
        for estimate, reason, joins in zip(estimates, reasons, is_broad & is_joined, strict=True)
    ]


def _cause(record: Record, estimate: Estimate, strongest: float, is_linear: bool) -> str:
    spectrum, pole = record.spectrum, estimate.pole
    first, second, before_last, last = tau * spectrum.axis.to_hz(spectrum.x[[0, 1, -2, -1]])
    # With less than one cycle in the record, or no peak, it is a trend.
    if abs(pole.real) > MOST_DAMPING * abs(pole) or pole.imag < min(first, second - first):
        return "background"
    is_excited = spectrum.is_excited(
        spectrum.axis.from_poles(1j * (pole.imag + np.array([-1, 0, 1]) * pole.real)).imag
    ).all()
    if not first <= pole.imag <= 2 * last - before_last or not is_excited:
        return "outside_band"
    # No FRF can be measured on what grows, nor does a record hold any amount of growth: such a pole is acausal.
    # A faint pole that grows is whatever comes at the end of a decay.
    may_grow = record.is_decay and estimate.energy > KNOCK * strongest
    if pole.real * float(record.duration_s(np.array(pole))) > tau * (MOST_GROWTH if may_grow else 1):
        return "background"
    if (
        isinstance(spectrum.amend, Truncation)
        and spectrum.amend.is_empty[spectrum.line_of(spectrum.axis.from_poles(np.array(pole)).imag)]
    ):
        return "background"
    is_broad = -pole.real > FILTER_DAMPING * abs(pole)
    # A hit takes as long to end as to begin, and so does a filter's answer to it; nor is a nonlinear start smooth.
    is_brief = -pole.real * (record.start_s - record.hit_s) > 1
    is_knock = estimate.energy < strongest * max(KNOCK**0.5 * is_brief, KNOCK * (not is_linear))
    # A peak that the top of the axis cuts in half may as well stand in for whatever lies beyond.
    if is_broad and (is_knock or pole.imag - pole.real > last or _rang_before_the_hit(record, estimate)):
        return "background"
    return ""


def _rang_before_the_hit(record: Record, estimate: Estimate) -> bool:
    """A filter that was run both ways rings before a hit as it does after it."""
    if record.lead is None or not record.is_decay:
        return False
    channel, step = int(np.abs(estimate.residues[: len(record.lead)]).argmax()), estimate.pole / record.sample_rate_hz
    lead = record.lead[channel, ::-1][: int(-4 / step.real) + 1]
    if len(lead) < FEWEST_POINTS:
        return False
    wave = growth(step * np.arange(len(lead)))
    basis = np.column_stack([wave.real, wave.imag, np.ones(len(lead))])
    coefficients = np.linalg.lstsq(basis, lead)[0]
    is_as_large = np.hypot(*coefficients[:2]) > MIRRORED * abs(estimate.residues[channel])
    return bool(is_as_large and np.var(lead - basis @ coefficients) < MIRRORED * lead.var())
