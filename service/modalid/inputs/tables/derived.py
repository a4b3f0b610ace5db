"""Columns that a program computed from the record, or logged beside it. They add nothing, or false modes.

A name alone never leaves a column out: its values have to bear the name out.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from modalid.engine.arrays import Reals
from modalid.inputs import labels
from modalid.inputs.column_kinds import AxisKind, part_of
from modalid.inputs.context import Context, Tidying, listed
from modalid.inputs.table import Column
from modalid.inputs.tables import swings
from modalid.inputs.tables.force import pulse_start

_SLOPES = labels.vocabulary_of("derivative ableitung derivee")
_ENVELOPES = labels.vocabulary_of("envelope hullkurve energy energie rms")
_FITS = labels.vocabulary_of("fit fitted")
_MARKS = labels.vocabulary_of("trigger trig marker sync")
_HOUSEKEEPING = labels.vocabulary_of(
    "rssi lqi snr dbm battery batt bat vbat vbatt vcc supply akku temperature temperatur temp humidity status"
)
_RESULTANT = "are the length of the vector that those before them make, which would add false modes"
_GLANCE = 2048  # rows
_FEWEST_ROWS = 16
_NEIGHBOURS = 8  # a program writes a derivative within this many columns of its source
_MOST_COLUMNS = 64  # a wider table is an array of sensors
# Rounded to four digits, a difference quotient is still this close to the one that is computed here.
_ROUNDING = 1e-3
# A true velocity is near the quotient too, but no nearer to it than to a better rule for the slope.
_CLEARLY_NEARER = 10
# A logger's count of milliseconds between samples wavers by one, but for its first row and a rare delay.
_STEADY_SHARE = 0.98
_LOOSE_MISFIT = 0.5  # enough where the name agrees: programs smooth what they compute
_BLOCKS = 32


def without_derived(signals: list[Column], axes: Mapping[Column, AxisKind], context: Context) -> list[Column]:
    """A table is never left with no channel."""
    time = next((column for column, kind in axes.items() if kind == "time"), None)
    frequencies = [column for column, kind in axes.items() if kind == "frequency"]
    tests: dict[str, Callable[[int, Column], bool]] = {
        "are a spectrum, not samples over time": lambda _, column: _is_spectrum(column, time, frequencies),
        "are, by their names and values, computed from another": lambda at, column: _is_as_computed_as_named(
            column, [*signals[max(0, at - _NEIGHBOURS) : at], *signals[at + 1 : at + _NEIGHBOURS]]
        ),
        "are, by their names and values, marks or a logger's own state": lambda _, column: _is_housekeeping(column),
        _RESULTANT: lambda at, column: any(
            _is_resultant(column, signals[at - count : at]) for count in (2, 3) if count <= at
        ),
        "are the difference quotient of another": lambda at, column: (
            len(signals) <= _MOST_COLUMNS and _is_slope_of_any(column, signals[max(0, at - _NEIGHBOURS) : at], time)
        ),
        "hold the time from one sample to the next": lambda _, column: _is_interval(column, context),
    }
    if context.tidying < Tidying.ALL:
        tests = {_RESULTANT: tests[_RESULTANT]} if context.tidying is Tidying.RESULTANTS else {}
    kept = signals
    for reason, test in tests.items():
        if len(kept) < 2:
            break
        remaining = set(kept)
        found = {column for at, column in enumerate(signals) if column in remaining and test(at, column)}
        if 0 < len(found) < len(kept):
            context.warn(
                "columns_left_out",
                f"The columns {listed(column.title for column in kept if column in found)} {reason}. They were left "
                "out, and the indices of responses do not count them; to read one, name it in `channels`.",
            )
            kept = [column for column in kept if column not in found]
    return kept


def _is_housekeeping(column: Column) -> bool:
    words = labels.words(labels.without_unit(column.name))
    if len(words) == 1 and words[0] in _MARKS:
        # A hammer's channel is often called the trigger.
        return swings.switches(column.values) or not (swings.rings(column.values) or _is_pulse(column))
    named = labels.has_word(f"{column.name} {column.unit}", _HOUSEKEEPING) or labels.plain_unit(column.unit) == "°c"
    return named and not labels.quantity_of(column.name, column.unit) and not swings.rings(column.values)


def _is_pulse(column: Column) -> bool:
    return pulse_start(column.values.real) is not None


def _is_as_computed_as_named(column: Column, sources: Sequence[Column]) -> bool:
    name = labels.without_unit(column.name)
    for vocabulary, follows in ((_SLOPES, _follows_slope), (_ENVELOPES, _follows_level), (_FITS, _smooths)):
        if labels.has_word(name, vocabulary) and any(follows(*pair) for pair in _paired(column, sources)):
            return True
    return False


def _paired(column: Column, sources: Sequence[Column]) -> Iterator[tuple[Reals, Reals]]:
    """Its values and those of each source, in the rows that have both."""
    for source in sources:
        count = min(len(column.values), len(source.values))
        rows = swings.loudest_stretch(source.values[:count])
        pair = np.array([each.values.real[:count][rows] for each in (column, source)], float)
        if (pair := pair[:, np.isfinite(pair).all(axis=0)]).shape[1] >= _BLOCKS:
            yield pair[0], pair[1]


def _follows_slope(values: Reals, source: Reals) -> bool:
    """As it stands, or summed up, so that neither the noise of a difference nor its smoothing counts."""
    sums = np.cumsum(values - values.mean()) - (values - values.mean()) / 2
    swing = source - np.linspace(source[0], source[-1], len(source))
    misfits = _misfit(values, np.gradient(source)), _misfit(sums - sums.mean(), swing - swing.mean())
    return min(misfits) < _LOOSE_MISFIT


def _follows_level(values: Reals, source: Reals) -> bool:
    """Whether it keeps to one side, and is large where the source swings widely. A sensor swings about its rest."""
    levels = np.array([block.mean() for block in np.array_split(values, _BLOCKS)])
    sizes = np.array([block.std() for block in np.array_split(source, _BLOCKS)])
    if not levels.std() > values.std() / 2:
        return False
    steady = np.abs(np.diff(levels)).sum() < 2 * np.ptp(levels)
    return bool(steady or _misfit(levels - levels.mean(), sizes - sizes.mean()) < _LOOSE_MISFIT)


def _smooths(values: Reals, source: Reals) -> bool:
    """Whether it lies on the source, without its noise. Another sensor has noise of its own."""
    window = np.hanning(len(values))
    own, other = (np.median(np.abs(np.fft.rfft((each - each.mean()) * window))) for each in (values, source))
    return bool(np.std(values - source) < source.std() and (own < other / 2 or np.allclose(values, source)))


def _is_spectrum(column: Column, time: Column | None, frequencies: Sequence[Column]) -> bool:
    values = column.values
    if labels.names_spectrum(column.name) and (frequencies or not (values.real < 0).any() or values.dtype.kind == "c"):
        return True
    if values.dtype.kind == "c":
        values = values[np.isfinite(values)]
        # The transform of real samples mirrors itself.
        return len(values) > 2 and bool(np.allclose(values[1:], values[:0:-1].conj(), rtol=_ROUNDING, atol=0))
    if time is None:
        return False
    return any(
        _extent(column) == _extent(axis) != _extent(time)
        or (column.index > axis.index > time.index + 1 and part_of(column))
        for axis in frequencies
    )


def _extent(column: Column) -> int:
    known = np.isfinite(column.values)
    return len(known) - int(np.argmax(known[::-1]))


def _is_slope_of_any(column: Column, sources: Sequence[Column], time: Column | None) -> bool:
    if time is None or not sources or not len(column.values):
        return False
    loudest = int(np.argmax(np.nan_to_num(column.values.real)))
    return any(_is_slope(column, source, time, loudest) for source in sources)


def _is_slope(column: Column, source: Column, time: Column, loudest: int) -> bool:
    """Whether it is a central, forward or backward difference of `source`, in any unit."""
    count = min(len(each.values) for each in (column, source, time))
    if count < _FEWEST_ROWS or "c" in (column.values.dtype.kind, source.values.dtype.kind):
        return False
    first = min(loudest, max(0, count - _GLANCE))
    slope, x, t = (each.values.real[:count][first : first + _GLANCE].astype(float) for each in (column, source, time))
    near, far = (x[3:-1] - x[1:-3]) / (t[3:-1] - t[1:-3]), (x[4:] - x[:-4]) / (t[4:] - t[:-4])
    steps = np.diff(x) / np.diff(t)
    rules = (near, np.gradient(x, t)[2:-2], steps[1:-2], steps[2:-1])
    misfit = min(_misfit(slope[2:-2], rule) for rule in rules)
    return misfit < _ROUNDING and _CLEARLY_NEARER * misfit < _misfit(slope[2:-2], (4 * near - far) / 3)


def _misfit(values: Reals, model: Reals) -> float:
    """The share of `values` that no multiple of `model` explains."""
    known = np.isfinite(values) & np.isfinite(model)
    values, model = values[known], model[known]
    if len(values) < _FEWEST_ROWS // 2 or not (values.any() and model.any()):
        return 1.0
    return float(np.linalg.norm(values - model * (model @ values) / (model @ model)) / np.linalg.norm(values))


def _is_interval(column: Column, context: Context) -> bool:
    """Whole milliseconds or microseconds that match the sample rate."""
    rate_hz = context.options.rate_hz or (1 / column.step.size if column.step else None)
    values = column.values.real[:_GLANCE]
    if not rate_hz or column.unit or len(values) < _FEWEST_ROWS or (values != np.round(values)).any():
        return False
    steps = (per_second / rate_hz for per_second in (1e3, 1e6))
    return any(step > 2 and np.mean(np.abs(column.values - step) <= 1) > _STEADY_SHARE for step in steps)


def _is_resultant(signal: Column, components: Sequence[Column]) -> bool:
    every = slice(None, None, len(signal.values) // 256 + 1)
    if any(each.values.dtype.kind == "c" for each in (signal, *components)):
        return False
    length = signal.values[every].astype(float)
    if not length.min(initial=0) >= 0 or any(len(each.values) != len(signal.values) for each in components):
        return False
    parts = np.array([each.values[every] for each in components], dtype=float)
    # Beside gravity the length is nearly one component; only a copy of that one matches it as closely.
    error = np.abs(np.sqrt((parts**2).sum(axis=0)) - length).max(initial=0)
    return bool(error < 0.02 * np.ptp(length) and error < np.abs(parts - length).max(axis=1).min())
