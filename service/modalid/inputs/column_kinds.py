"""What a column holds: time, frequency, sample numbers, a part of an FRF, or a channel."""

import re
from typing import Literal, TypeAlias

import numpy as np

from modalid.engine.arrays import Reals
from modalid.inputs import labels
from modalid.inputs.axis_units import seconds_in
from modalid.inputs.header_rate import is_plain_key
from modalid.inputs.table import Column

# "unnamed" rises like an axis, but nothing says of what; "other" rises too, in a unit that is no time or frequency.
AxisKind: TypeAlias = Literal["time", "frequency", "counter", "unnamed", "other"]
FrfPart: TypeAlias = Literal["real", "imaginary", "magnitude", "phase", "coherence"]
PART_WORDS: dict[FrfPart, frozenset[str]] = {
    "coherence": labels.COHERENCE,
    "imaginary": labels.IMAGINARY,
    "real": labels.REAL,
    "phase": labels.PHASE | labels.DEGREES | labels.RADIANS,
    "magnitude": labels.MAGNITUDE,
}

_TIME_ONLY = labels.TIME | frozenset(labels.SECONDS) | {"in", "date", "rel", "relative", "abs", "absolute"}
_FREQUENCY_ONLY = labels.FREQUENCY | frozenset(labels.HERTZ) | {"in", "rad", "s"}
_FREQUENCY_LETTERS = labels.ANGULAR_FREQUENCY | {"f", "hz"}
_GLANCE = 64
# Noise or vibration falls as often as it rises. An axis falls only where a counter wraps or a record restarts.
_MOST_FALLS = 0.05
# Noise rises this many times in a row once in 8! = 40 320 records.
_FEWEST_RISES = 7


def kind_of(column: Column, leads: bool) -> AxisKind | None:
    """None for a channel. `leads` marks the first of several columns, which is where tables keep their axis."""
    if column.role is not None:
        return column.role if column.role == "time" or column.role == "frequency" else None
    words = labels.words(column.name)
    named = _named_kind(column)
    # Lone letters also stand for temperature and force, and "Time_chan_1" is a channel: the values must agree.
    plainly = any(len(word) > 1 for word in words) and not any(character.isdigit() for character in column.name)
    if plainly and named in ("time", "frequency") and (set(words) <= _TIME_ONLY or set(words) <= _FREQUENCY_ONLY):
        return named
    if plainly and is_plain_key(column.name):
        return "other"
    values = column.values
    if values.dtype.kind == "c":
        if values[:_GLANCE].imag.any() or values.imag.any():
            return None
        values = values.real
    if named == "counter" and np.count_nonzero(np.diff(values) == 1) > 0.7 * len(values):
        return named  # even one of two bits, which wraps at every fourth step
    if named == "time" and np.isnan(values[:_GLANCE]).any():
        values = values[~np.isnan(values)]  # only some rows may be stamped
    direction = _direction(values, fewest=1 if named else _FEWEST_RISES)
    if named in ("time", "frequency") and direction:
        return named
    if direction and ((leads and direction > 0) or _is_straight(values)):
        return named or ("other" if column.unit else "unnamed")
    return None


def is_counter(column: Column) -> bool:
    words = labels.words(f"{column.name} {column.unit}")
    return not labels.COUNTER.isdisjoint(words) and labels.TIME.isdisjoint(words)


def counts_rows(column: Column) -> bool:
    return bool((np.diff(column.values) == 1).all())


def unwrapped_counts(counts: Reals) -> Reals:
    """A counter of a few bits, carried on past its overflow. Any other restart is left to be refused."""
    period = float(counts.max()) + 1
    if not (period >= 4 and np.frexp(period)[0] == 0.5):
        return counts
    rises = np.diff(counts.astype(float))
    return np.asarray(counts + period * np.r_[0, np.cumsum(rises < -period / 2)])


def _named_kind(column: Column) -> AxisKind | None:
    if not column.name and not column.unit:
        return None
    # The unit goes first: some instruments keep the heading of another view.
    unit, words = labels.plain_unit(column.unit), labels.words(column.name)
    if seconds_in(column.unit):
        return "time"
    if unit in labels.HERTZ:
        return "frequency"
    if labels.is_unit(column.unit):
        words = labels.words(labels.without_unit(column.name))  # the s of mm/s makes no time
    if not labels.FREQUENCY.isdisjoint(words) or not _FREQUENCY_LETTERS.isdisjoint(words[-1:]):
        return "frequency"
    if not labels.TIME.isdisjoint(words) or (words and words[-1] in labels.SECONDS):
        return "time"
    return "counter" if is_counter(column) else None


def _direction(values: Reals, fewest: int) -> int:
    """1 if the values climb, -1 if they sink, 0 if they do neither."""
    if min(_rises_and_falls(values[:_GLANCE])) > _GLANCE // 4:
        return 0  # most channels give themselves away at a glance
    rises, falls = _rises_and_falls(values)
    if max(rises, falls) < fewest or min(rises, falls) > _MOST_FALLS * max(rises, falls):
        return 0
    return 1 if rises > falls else -1


def _rises_and_falls(values: Reals) -> tuple[int, int]:
    return int(np.count_nonzero(values[1:] > values[:-1])), int(np.count_nonzero(values[1:] < values[:-1]))


def _is_straight(values: Reals) -> bool:
    """Whether its thirds climb alike, which a sensor's slow recovery does not."""
    rises = np.diff(values[np.isfinite(values)].astype(float))
    if len(rises) < 3 or not rises.any():
        return False
    moves = np.abs(rises[rises != 0])
    low, high = np.quantile(moves, [0.2, 0.8])
    if high > 4 * low:
        return False  # such as the real part of an FRF, which climbs everywhere but at its peaks
    # The median would ignore gaps too, but is zero or double for stamps that repeat.
    slopes = np.abs([third.mean() for third in np.array_split(rises.clip(-high, high), 3)])
    return bool(slopes.min() > slopes.max() / 1.5)


def part_of(column: Column) -> FrfPart | None:
    label = f"{column.name} {column.unit}"
    named = (part for part, vocabulary in PART_WORDS.items() if labels.has_word(label, vocabulary))
    return next(named, "magnitude" if re.match(r"\|.+\|", column.name) else None)
