"""An input that acts for long: its period, its drift, its noise, and the band in which it stands over that noise."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from modalid.engine.arrays import Mask, Reals
from modalid.engine.prepare.events.envelope import SWEEP_BLOCKS, is_sweep
from modalid.engine.spectra.model import power
from modalid.engine.spectra.spectrum import inner_lines

PERIODIC = 0.9  # the correlation of one period with the next
SHORTEST_PERIOD = 256  # samples
TAPER = 0.01  # of the record
BLOCKS = 200  # across the spectrum or the record, over each of which a level is measured
FEWEST_LINES = 9  # for a level
QUIETEST = 0.05  # of the blocks, which are taken to hold the noise alone
OVER_NOISE = 10.0  # in power: a weaker input cannot be told from its own floor
LEAVING = 1.25  # in frequency: so far does the sudden start of a sweep spoil the lines beyond it
NO_FLOOR = 1e-4  # of the input's main level: any line with more is driven, also where no floor shows


@dataclass(frozen=True)
class Drive:
    is_excited: Mask  # (lines,)
    noise: Reals  # (lines,): the power of the inputs' noise, where they stand well over it; else 0
    alike_lines: int  # an input that is strong for this part of the record leaves so many neighbouring lines alike


def examine(forces: list[Reals]) -> Drive:
    """`forces` have one length."""
    count = len(forces[0])
    # A drift would seem to excite the lowest lines, and the cut at the record's ends every line.
    edge = np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / (TAPER * count), 1)
    taper, slow = np.sin(np.pi / 2 * edge) ** 2, np.vander(np.linspace(-1, 1, count), 3).T
    drifts = np.linalg.solve(slow * taper @ slow.T, slow * taper @ np.transpose(forces)).T @ slow
    lines = power(inner_lines((forces - drifts) * taper, count)).sum(axis=0)
    level = _level(lines, max(len(lines) // BLOCKS, FEWEST_LINES))
    ranked = np.sort(level)
    # Half of the force's energy lies in lines that have the main level or more.
    floor, main = float(ranked[int(QUIETEST * len(ranked))]), ranked[np.cumsum(ranked).searchsorted(ranked.sum() / 2)]
    is_strong = level > min(OVER_NOISE * floor, NO_FLOOR * main)
    # A shaker's force drops out at each resonance, so a dip inside its band still counts.
    is_excited = np.maximum.accumulate(is_strong) & np.maximum.accumulate(is_strong[::-1])[::-1]
    in_time = _level(np.sum(np.square(forces), axis=0), max(count // BLOCKS, FEWEST_LINES))
    noise = floor * (_level(lines, max(len(lines) // 20, FEWEST_LINES)) > OVER_NOISE * floor)
    return Drive(is_excited, noise, round(float(np.mean((in_time / in_time.mean()) ** 2))))


def swept_before(force: Reals) -> tuple[float, float] | None:
    """In cycles a sample: the band that a sweep had passed, or was just leaving, when the record began."""
    size = len(force) // SWEEP_BLOCKS
    if not is_sweep(force[None]) or force[: size // 8].std() < force[:size].std() / 2:
        return None
    entry, later = (np.abs(fft.rfft(np.diff(force[at:][:size]))).argmax() / size for at in (0, len(force) // 2))
    return (0.0, float(entry) * LEAVING) if entry < later else (float(entry) / LEAVING, 0.5)


def _level(powers: Reals, span: int) -> Reals:
    """Their running mean. It is summed afresh at each point, since a running sum would round a weak band away."""
    kernel = np.ones(min(span, len(powers)))
    if span > BLOCKS:
        step = span // FEWEST_LINES
        means = np.add.reduceat(powers, np.arange(0, len(powers), step)) / step
        return np.repeat(_level(means, FEWEST_LINES), step)[: len(powers)]
    return np.convolve(powers, kernel, "same") / np.convolve(np.ones(len(powers)), kernel, "same")


def without_drift(rows: Reals) -> Reals:
    """(rows, samples), less the parabola whose jump from the record's end to its start would leak into every line.

    Each line counts by one over its level, so the parabola follows the leak, and not the slowest motion.
    """
    count = rows.shape[1]
    time = np.linspace(-1, 1, count)
    terms, rows = np.array([time, time**2]), rows.copy()
    leaks = inner_lines(terms, count)
    for row in rows:
        for _ in range(2):
            lines = inner_lines(row, count)
            level = _level(power(lines), 4 * FEWEST_LINES)
            weighted = leaks.conj() / (level + 1e-24 * level.max() + 1e-200)
            row -= np.linalg.lstsq((weighted @ leaks.T).real, (weighted @ lines).real)[0] @ terms
    return rows


def folded(force: Reals, response: Reals) -> tuple[Reals, Reals]:
    """The mean over the periods of a force that repeats, which excites only every so many lines of the whole."""
    count = len(force)
    size = fft.next_fast_len(2 * count, real=True)
    likeness = fft.irfft(np.abs(fft.rfft(force, size)) ** 2, size)[: count // 2 + 1] / (
        count - np.arange(count // 2 + 1)
    )
    likeness /= likeness[0]
    is_apart = np.maximum.accumulate(likeness < 0)
    repeats = np.flatnonzero(is_apart & (likeness > PERIODIC))
    if not len(repeats) or repeats[0] < SHORTEST_PERIOD:
        return force, response
    period = int(repeats[0] + likeness[repeats[0] : 5 * repeats[0] // 4].argmax())
    whole = count // period * period
    return force[:whole].reshape(-1, period).mean(axis=0), response[:, :whole].reshape(len(response), -1, period).mean(
        axis=1
    )
