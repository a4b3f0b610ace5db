"""Narrow the modes to those that the options ask for. This never moves a pole."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.estimate import Estimate
from modalid.engine.fit.wanted import is_at
from modalid.engine.prepare.record import Record
from modalid.engine.settings import Settings

NEAR = 0.1  # of the frequency: about what a finite-element model is off by
NEAR_TO_DROP = 0.02  # a value that was read off a plot is this near
COPIED = 1e-4  # a frequency this near a pole's was copied from an answer, and means that pole and no neighbour
TWIN_STEP = 1e-7  # the roots of a repeated pole count as this far apart, in their order, so that each can be named
GRID_DAMPING = (1e-5, 0.1)


def requested_band(record: Record, settings: Settings) -> tuple[float, float]:
    low, high = record.band_hz
    band = max(low, settings.frequency_min_hz or low), min(high, settings.frequency_max_hz or high)
    if band[0] >= band[1]:
        raise InputError(
            "band_outside_data",
            f"`frequency_min_hz` and `frequency_max_hz` leave nothing of the data's band, {low:.6g} to {high:.6g} Hz. "
            "Check them and the sample rate.",
        )
    return band


def damping_limits(settings: Settings) -> tuple[float, float]:
    low, high = settings.damping_min, settings.damping_max
    if settings.method == "prony_grid":
        high = max(GRID_DAMPING[1], 10 * (low or 0)) if high is None else high
        return min(GRID_DAMPING[0], high / 10) if low is None else low, high
    return -np.inf if low is None else low, np.inf if high is None else high


def keep_requested(
    record: Record, estimates: list[Estimate], band: tuple[float, float], settings: Settings
) -> tuple[list[Estimate], list[Notice]]:
    least, most = damping_limits(settings)
    reasons, warnings = [estimate.reason for estimate in estimates], []
    kept = _claims(estimates, settings.keep_hz)
    estimates = [replace(e, flags=(*e.flags, "kept")) if index in kept else e for index, e in enumerate(estimates)]
    reasons = ["" if index in kept else reason for index, reason in enumerate(reasons)]
    for target in unclaimed(estimates, settings.keep_hz):
        warnings.append(
            Notice("no_mode_near", f"No pole could be fitted at {target:.6g} Hz for `keep_hz`. Check the band.")
        )
    frequency = [abs(estimate.pole) / tau for estimate in estimates]
    is_mode = [not reason for reason in reasons]
    for index, estimate in enumerate(estimates):
        if reasons[index] or index in kept:
            continue
        if not band[0] <= frequency[index] <= band[1]:
            reasons[index] = "outside_band"
        elif not least <= -estimate.pole.real / abs(estimate.pole) <= most:
            reasons[index] = "outside_damping_limits"
    for target in settings.drop_hz:
        meant = _to_drop(estimates, is_mode, target, band)
        if meant is None or meant in kept:
            warnings.append(Notice("no_mode_near", f"No mode lies at {target:.6g} Hz for `drop_hz` to drop."))
        elif not reasons[meant]:
            reasons[meant] = "dropped"
    modes = wanted = [index for index, reason in enumerate(reasons) if not reason]
    if settings.near_hz:
        wanted = []
        for target in settings.near_hz:
            close = sorted(
                (abs(frequency[i] - target), i) for i in modes if abs(frequency[i] - target) <= NEAR * target
            )
            wanted += [index for _, index in close[:1] if index not in wanted]
            if not close:
                warnings.append(Notice("no_mode_near", f"No mode lies within 10 % of {target:.6g} Hz. See `rejected`."))
    if settings.mode_count is not None:
        if len(wanted) < settings.mode_count and not settings.near_hz:
            message = f"`mode_count` is {settings.mode_count}, but the data shows only {len(wanted)}."
            warnings.append(Notice("fewer_modes", message))
        wanted = sorted(wanted, key=lambda index: -energy_of(record, estimates[index]))[: settings.mode_count]
    for index in set(modes) - set(wanted) - set(kept):
        reasons[index] = "not_requested"
    if any(is_mode) and all(reasons) and not warnings:
        warnings.append(Notice("none_requested", "The record has modes, but the options leave none. See `rejected`."))
    return [replace(e, reason=r) if r != e.reason else e for e, r in zip(estimates, reasons, strict=True)], warnings


def unclaimed(estimates: Sequence[Estimate], targets_hz: Sequence[float]) -> list[float]:
    """The frequencies at which there is no pole, with one pole for each."""
    claimed = _claims(estimates, targets_hz).values()
    return [target for target in dict.fromkeys(targets_hz) if target not in claimed]


def _to_drop(
    estimates: Sequence[Estimate], is_mode: Sequence[bool], target_hz: float, band: tuple[float, float]
) -> int | None:
    """The pole that is meant, even where it is left out anyway: its neighbour must not go in its place."""

    def is_meant(index: int, hz: float) -> bool:
        gap = abs(hz - target_hz)
        if gap <= COPIED * target_hz:
            return True
        is_across_the_edge = band[0] <= hz <= band[1] and not band[0] <= target_hz <= band[1]
        reach = max(NEAR_TO_DROP * target_hz, -estimates[index].pole.real / tau)
        return is_mode[index] and gap <= reach and not is_across_the_edge

    gaps = [(abs(hz - target_hz), index) for index, hz in enumerate(_places_hz(estimates)) if is_meant(index, hz)]
    return min(gaps)[1] if gaps else None


def _places_hz(estimates: Sequence[Estimate]) -> list[float]:
    earlier: Counter[complex] = Counter()
    places = []
    for estimate in estimates:
        places.append(abs(estimate.pole) / tau * (1 + TWIN_STEP * earlier[estimate.pole]))
        earlier[estimate.pole] += 1
    return places


def _claims(estimates: Sequence[Estimate], targets_hz: Sequence[float]) -> dict[int, float]:
    """From an estimate's index to the frequency that it answers. The nearest pairs go first.

    A background pole is so broad that it lies at any frequency, so it answers only to its own.
    """
    pairs = sorted(
        (abs(hz - target), index, target)
        for target in set(targets_hz)
        for index, (estimate, hz) in enumerate(zip(estimates, _places_hz(estimates), strict=True))
        if is_at(estimate.pole, target) and estimate.residues.any() and estimate.pole.imag > 0
        if estimate.reason != "background" or abs(hz - target) <= COPIED * target
    )
    claims: dict[int, float] = {}
    for _, index, target in pairs:
        if index not in claims and target not in claims.values():
            claims[index] = target
    return claims


def energy_of(record: Record, estimate: Estimate) -> float:
    """The mode's energy in the record, over all channels."""
    rate, length = 2 * estimate.pole.real, float(record.duration_s(np.array(estimate.pole)))
    duration = float(np.expm1(min(rate * length, 300)) / rate) if rate else length
    scale = record.channels.scale / record.channels.scale.max()
    return float(np.linalg.norm(estimate.residues * scale)) ** 2 * duration
