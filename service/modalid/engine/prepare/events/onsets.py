"""Sudden onsets. A free decay follows from its own past, so a linear predictor fails at a hit and nowhere else."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modalid.engine.arrays import Indices, Reals

ORDER = 16
SCALE_STEP = 3  # a slow mode hardly moves from sample to sample, so coarser copies are searched too
BEFORE, AFTER = 24, 3  # samples over which the error is compared
JUMP = 30.0  # in the error's variance, which noise gives less than once in ten million samples
NOTABLE = 0.12  # of the ringing before it: a lesser hit is within a structure's imperfection
AUDIBLE = 0.015  # of the recording's peak
FITTED_ROWS = 1500  # a hundred for each coefficient
MOST_GLITCHES = 4000
GLITCH = 8.0  # standard deviations, which noise reaches in no record


@dataclass(frozen=True)
class Onset:
    before: int  # the samples before this one are untouched by it
    after: int  # by this one it has happened


def find_onsets(series: Reals) -> list[Onset]:
    """In (channels, samples), by time. Each is placed by the finest copy that shows it."""
    found: list[Onset] = []
    size = 1
    while series.shape[1] >= 5 * ORDER:
        error = np.sum([np.square(prediction_error(row)[0]) for row in series], axis=0)
        finer = np.sort([onset.after for onset in found])
        for place in _jumps(series, error):
            onset = Onset((place - 1 - (size > 1)) * size + (size == 1), (place + (size > 1)) * size)
            # The predictor needs its whole order to recover from an onset that a finer copy has placed.
            if finer.searchsorted((place - ORDER) * size, "right") == finer.searchsorted((place + AFTER + 2) * size):
                found.append(onset)
        whole = series.shape[1] // SCALE_STEP * SCALE_STEP
        series = sum(series[:, first:whole:SCALE_STEP] for first in range(SCALE_STEP)) / SCALE_STEP  # type: ignore[assignment]
        size *= SCALE_STEP
    return sorted(found, key=lambda onset: onset.after)


def prediction_error(row: Reals) -> tuple[Reals, Reals]:
    """The error at each sample, 0 for the first ORDER, and the filter that gives it. It ignores the level."""
    steps = np.diff(row)
    windows = sliding_window_view(steps, ORDER)[:: 1 + len(row) // FITTED_ROWS]
    past, present, weights = np.ascontiguousarray(windows[:, :-1]), windows[:, -1], np.ones(len(windows))
    for _ in range(3):
        weighted = past.T * weights
        gram = weighted @ past
        gram.flat[::ORDER] += 1e-12 * gram.trace() + 1e-300
        predictor = np.linalg.solve(gram, weighted @ present)
        squares = np.square(present - past @ predictor)
        if squares.max() < JUMP * squares.mean():
            break
        # The onsets themselves must not bend the predictor.
        weights = 1 / (squares + 9 * squares.mean() * (1 if weights[0] == 1 else 0.1) + 1e-100)
    taps = np.convolve(np.append(1.0, -predictor[::-1]), [1.0, -1.0])
    # NumPy has a far quicker loop for a kernel of up to 11 taps.
    half = ORDER // 2
    error = np.convolve(row, taps[:half])[: len(row)]
    error[half:] += np.convolve(row, taps[half:])[: len(row) - half]
    error[:ORDER] = 0
    return error, taps


def _jumps(series: Reals, error: Reals) -> list[int]:
    peak = float(np.square(np.ptp(series, axis=1) / 2).sum())
    places = np.flatnonzero(error[ORDER + BEFORE // 2 : -AFTER] > AUDIBLE**2 * peak) + ORDER + BEFORE // 2
    if not len(places):
        return []
    total = np.concatenate([[0.0], np.cumsum(error)])
    first = np.maximum(places - 1 - BEFORE, ORDER)
    before = (total[places - 1] - total[first]) / (places - 1 - first)
    after = (total[places + AFTER] - total[places]) / AFTER
    if not (after > JUMP * before).any():
        return []
    # A coarse converter is silent at rest, and then steps; so the usual error is the least that counts.
    usual = np.maximum(before, np.median(error[:: 1 + len(error) // FITTED_ROWS]))
    jumps: list[int] = []
    for place in places[(after > JUMP * usual) & (error[places] > JUMP / AFTER * usual)].tolist():
        if not jumps or place > jumps[-1] + ORDER:
            ringing = float(series[:, max(place - BEFORE, 0) : place].var(axis=1).sum())
            jumps += [place] * bool(error[place : place + AFTER].max() > NOTABLE**2 * ringing)
    return jumps


def mend_glitches(row: Reals) -> Indices:
    """Replace lone wild samples, in place, by what their neighbours on both sides predict. Returns their places."""
    if len(row) < 5 * ORDER:
        return np.zeros(0, int)
    error, taps = prediction_error(row)
    usual, mended = float(np.median(np.abs(error[ORDER :: 1 + len(row) // FITTED_ROWS]))) * 1.4826, []
    # Together, lesser ones would change no interval by a tenth.
    least = max(GLITCH * usual, 0.1 * usual * len(row) ** 0.5, AUDIBLE * float(np.ptp(row)) / 2)
    places = np.flatnonzero(np.abs(error[: -2 * ORDER]) > least)
    for place in places[np.diff(places, prepend=-ORDER) > 1].tolist()[:MOST_GLITCHES]:
        felt = error[place : place + ORDER + 1]
        size = felt @ taps / (taps @ taps)
        left = felt - size * taps
        around = np.square(error[max(place - ORDER, ORDER) : place]).sum() + left @ left
        if abs(size) > least and around < min(
            2 * ORDER * (size / GLITCH) ** 2, 0.02 * (felt @ felt) + 6 * ORDER * usual**2
        ):
            row[place] -= size
            felt[:] = left
            mended.append(place)
    return np.array(mended, int)
