"""Gradual changes, which show only in the strongest oscillation's envelope: a drive that ends, a hand that stops it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.spectra.model import power

MOST_POINTS = 256
FEWEST_POINTS = 12
FALL = 0.7  # the step in amplitude over which rates are compared
SWEEP_BLOCKS, LONGEST_BLOCK = 24, 4096
SWEPT = 1.6  # in frequency: more than a pendulum gains from any swing short of the top
STALL = 0.4  # of the rate that follows: friction never speeds a decay up so suddenly
STOP = 5.0  # times the rate before it
DOMINANT = 0.5  # of the energy: the envelope of a lesser oscillation says little about the rest
BEAT_ERRORS = (0.02, 0.02, 0.002)  # of the amplitude: within these, one, two or three decays follow it


def free_part(series: Reals, cycles: float, follows_quiet: bool) -> tuple[int, int]:
    """The first and the last sample of (channels, samples) in which the oscillation of `cycles` a sample is free."""
    count = series.shape[1]
    hop = max(round(1 / cycles), count // MOST_POINTS, 2)
    if count // hop < FEWEST_POINTS:
        return 0, count
    wave, noise = _demodulated(series, cycles, hop)
    size = np.abs(wave)
    if 2 * power(wave).sum() / hop < DOMINANT * np.einsum("cn,cn->c", series, series).max():
        return 0, count
    floor = max(10 * noise, 0.03 * float(size.max()))
    last = _stop(size, floor)
    first = _end_of_drive(size[:last], 2 * floor)
    if first and ((follows_quiet and _is_struck(size, first)) or _loses_its_highs(series[:, : (first + 1) * hop])):
        first = 0
    if (first or last < len(size)) and _is_a_beat(wave, noise):
        return 0, count
    return first and (first + 1) * hop, count if last == len(size) else last * hop


def is_sweep(series: Reals) -> bool:
    """Whether the one oscillation of (channels, samples) moves farther in frequency than any free one, to the end."""
    size = series.shape[1] // SWEEP_BLOCKS
    if size < MOST_POINTS // 2:
        return False
    blocks = series[0, : size * SWEEP_BLOCKS].reshape(SWEEP_BLOCKS, size)[:, :LONGEST_BLOCK]
    ridge = np.abs(fft.rfft(np.diff(blocks) * np.hanning(blocks.shape[1] - 1))).argmax(axis=1) + 1
    steps = np.diff(np.log(ridge))[SWEEP_BLOCKS // 4 : -1]
    moves = [side * steps[(side * steps > 0) & (side * steps < np.log(SWEPT))] for side in (1, -1)]
    return any(len(move) > 0.75 * len(steps) and move.sum() > np.log(SWEPT) for move in moves)


def _is_struck(size: Reals, stall: int) -> bool:
    """A drive builds an oscillation up. A hit starts it at once, though a resonator may hold it level for a while."""
    halving = int((size[stall:] < size[stall] / 2).argmax())
    return bool(size[:stall].min() > FALL * size.max() and stall < halving)


def _loses_its_highs(series: Reals) -> bool:
    """As the start of a ring-down does, where fast modes bend the envelope, and a drive does not."""
    halves = np.array_split(series, 2, axis=1)
    early, late = (np.diff(half).var(axis=1).sum() / (half.var(axis=1).sum() + 1e-300) for half in halves)
    return bool(early > late / FALL**0.5 and halves[0].var(axis=1).sum() > halves[1].var(axis=1).sum())


def _demodulated(series: Reals, cycles: float, hop: int) -> tuple[Complexes, float]:
    """The complex amplitude every `hop` samples, from windows twice as long, and its noise's deviation."""
    window = np.hanning(2 * hop + 2)[1:-1]
    kernel = window * np.exp(-2j * np.pi * cycles * np.arange(2 * hop))
    kernel -= window * (kernel.sum() / window.sum())
    blocks = series[:, : series.shape[1] // hop * hop].reshape(len(series), -1, hop)
    halves = (blocks @ kernel.reshape(2, hop).T.copy().view(float)).view(complex)
    waves = (halves[:, :-1, 0] + halves[:, 1:, 1]) * np.exp(-2j * np.pi * cycles * hop * np.arange(blocks.shape[1] - 1))
    wave = waves[power(waves).sum(axis=1).argmax()]
    return wave, float(np.quantile(np.abs(np.diff(np.abs(wave), 2)), 0.5)) / 1.65


def _end_of_drive(size: Reals, floor: float) -> int:
    """The last point before which the amplitude hardly fell, if it was near its top; a beat stalls again and again."""
    ceiling = np.maximum.accumulate(size[::-1])[::-1]
    places = np.flatnonzero(FALL * size > floor)
    ends = np.searchsorted(-ceiling, -FALL * size[places])
    # Where the record ends first, the rate up to there serves, if it has fallen by at least half as much.
    is_known = (ends < len(size)) | (size[-1] < FALL**0.5 * size[places])
    places, ends = places[is_known], np.minimum(ends[is_known], len(size) - 1)
    earlier = np.maximum(2 * places - ends, 0)
    is_seen = (places - earlier >= np.maximum((ends - places) / 2, 1)) & (ends > places)
    places, ends, earlier = places[is_seen], ends[is_seen], earlier[is_seen]
    before = np.log(size[earlier] / size[places] + 1e-9) / (places - earlier)
    stalls = places[before < STALL * np.log(size[places] / (ceiling[ends] + 1e-300)) / (ends - places)]
    if not len(stalls) or size[stalls[-1]] < size.max() / 2:
        return 0
    return int(stalls[-1])


def _stop(size: Reals, floor: float) -> int:
    """The point after which the amplitude halves far faster than it has been falling, and never recovers."""
    ceiling, top = np.maximum.accumulate(size[::-1])[::-1], int(size.argmax())
    places = np.flatnonzero((size > 2 * floor) & (np.arange(len(size)) >= top + FEWEST_POINTS // 2))
    ends = np.searchsorted(-ceiling, -size[places] / 2)
    fallen = np.log(size[top] / size[places])
    # Before it has fallen at all, this is the end of a drive.
    is_stop = (ends < len(size)) & (fallen > -np.log(FALL)) & (ends > places)
    higher = np.searchsorted(-ceiling, -size[places] / FALL) - 1
    is_stop &= np.log(2) * (places - higher) > -STOP * np.log(FALL) * (ends - places)
    return int(places[is_stop][0]) if is_stop.any() else len(size)


def _is_a_beat(wave: Complexes, noise: float) -> bool:
    """Whether a few decaying exponentials, found by the matrix pencil, follow the whole of it."""
    wave = wave[: max(int(np.flatnonzero(np.abs(wave) > 0.03 * np.abs(wave).max())[-1]) * 5 // 4, FEWEST_POINTS)]
    directions = np.linalg.svd(sliding_window_view(wave, min(len(wave) // 2, 48)), full_matrices=False)[2]
    for count, error in enumerate(BEAT_ERRORS, 1):
        basis = directions[:count].T
        roots = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0])
        if np.abs(roots).max() < 1 + 0.1 / len(wave):
            decays = roots ** np.arange(len(wave))[:, None]
            missed = power(wave - decays @ np.linalg.lstsq(decays, wave)[0]).sum()
            if missed < error**2 * power(wave).sum() + 6 * len(wave) * noise**2:
                return True
    return False
