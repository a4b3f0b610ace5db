"""Choosing the measurement among the named arrays of a file."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs import labels
from modalid.inputs.column_kinds import AxisKind, kind_of, part_of
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.readers.arrays import columns_of, time_last
from modalid.inputs.readers.variables.contents import Contents
from modalid.inputs.readers.variables.conventions import apply_conventions
from modalid.inputs.readers.variables.settings import (
    Texts,
    Variables,
    axis_unit,
    described,
    leaf,
    nearest,
    stated_step,
    steps_in,
)
from modalid.inputs.table import Column, Role, Table

# Anything shorter is a setting, such as a list of sensitivities: it could not hold even a few modes.
_FEWEST_SAMPLES = 8
_DOCUMENTED = ("impulse_response", "frf", "response")
_AXIS_MARK = re.compile(r"_(?:X|time)_")


def tables_of(contents: Contents, context: Context, *, related: bool = False) -> list[Table]:
    """`related` says that the variables are the fields of one table, and so belong together."""
    apply_conventions(contents)
    variables, texts = contents.arrays, contents.texts
    _report_objects(contents, context)
    if frame := _frame(contents, context):
        step = stated_step(steps_in(variables, texts, context), frame, context)
        columns, unread = contents.frames[frame]
        context.check_columns(len(columns))
        if unread:
            context.warn("columns_left_out", f"The columns {listed(unread)} hold no numbers, and were left out.")
        return [Table([column if column.role else replace(column, step=step) for column in columns])]
    arrays = {name: array for name, array in variables.items() if array.size > 1}
    axes = {name: kind for name, array in arrays.items() if (kind := _axis_kind(name, array, arrays, texts))}
    signals = {name: array for name, array in arrays.items() if name not in axes}
    if context.options.variable:
        chosen = _requested(arrays, axes, context.options.variable)
    else:
        chosen = _plausible(signals, {name: arrays[name] for name in axes if axes[name] == "frequency"})
        if len(chosen) > 1 and not related and not _make_one_measurement(chosen):
            context.warn(
                "variables_combined",
                f"The variables {listed(chosen)} have one length, and were read as channels of one measurement. To "
                "read only some, name them in `variable`.",
            )
        if others := [name for name in signals if name not in chosen and _length(signals[name]) >= _FEWEST_SAMPLES]:
            context.warn(
                "variables_left_out",
                f"Read {listed(chosen)}, and left out {listed(others)}. To read others, name them in `variable`.",
            )
    context.check_columns(len(chosen))
    scalars = steps_in(variables, texts, context)
    steps = {name: stated_step(scalars, name, context) for name in chosen}
    transformed = any(steps.values()) and any(name.swapcase() in arrays for name in chosen)
    axis_names = _axes_for(
        chosen, {name: arrays[name] for name in axes if name not in chosen}, axes, transformed, context
    )
    length = arrays[axis_names[0]].size if axis_names else None
    tables = []
    for hit in _hits(chosen):
        columns = []
        for name, array in (hit | {name: arrays[name].ravel() for name in axis_names}).items():
            first = columns[-1].index + 1 if columns else 0
            found = columns_of(array, context, _label(name, hit), first, _role(name, hit), length)
            if name in hit:
                columns += [replace(column, step=steps[name]) for column in described(found, name, texts, context)]
            else:
                role: Role | None = "frequency" if axes[name] == "frequency" else None
                columns.append(replace(found[0], role=role, stated_unit=axis_unit(name, axes[name], texts)))
        context.check_columns(len(columns))
        tables.append(Table(columns))
    return tables


def _frame(contents: Contents, context: Context) -> str:
    """The table that `variable` names, or else the file's only one, if no other array could be the measurement."""
    if wanted := context.options.variable:
        return next((name for name in contents.frames if name == wanted.strip("/").replace("/", ".")), "")
    inside = tuple(f"{name}." for name in contents.frames)
    if any(array.size >= _FEWEST_SAMPLES and not name.startswith(inside) for name, array in contents.arrays.items()):
        return ""
    long = [name for name, frame in contents.frames.items() if len(frame.columns[0].values) >= _FEWEST_SAMPLES]
    if len(long) > 1:
        raise InputError(
            "variable_ambiguous", f"The tables {listed(long)} could each be the measurement. Give `variable`."
        )
    return next(iter(long), "")


def _report_objects(contents: Contents, context: Context) -> None:
    if not contents.objects:
        return
    subject = (
        f"The MATLAB objects {listed(f'{name} ({kind})' for name, kind in contents.objects.items())} cannot be read."
    )
    remedy = (
        "Export a table with writetable and a timetable with writetimetable, as CSV; for anything else, save its "
        "numbers as plain arrays."
    )
    if all(array.size < _FEWEST_SAMPLES for array in contents.arrays.values()):
        raise InputError("no_data", f"{subject} {remedy}")
    context.warn("variables_left_out", f"{subject} If one is the measurement: {remedy}")


def _length(array: Reals) -> int:
    return int(max(array.shape))


def _role(name: str, chosen: Variables) -> Role | None:
    if leaf(name) in _DOCUMENTED:
        return "response"
    return "force" if name == "force" and "response" in chosen else None


def _label(name: str, chosen: Variables) -> str:
    """Channels of the documented keys are numbered as in a JSON request."""
    if name in _DOCUMENTED and set(chosen) <= {name, "force"}:
        return ""
    return leaf(name) if len({each.rpartition(".")[0] for each in (name, *chosen)}) == 1 else name


def _axis_kind(name: str, array: Reals, arrays: Variables, texts: Texts) -> AxisKind | None:
    if array.size != _length(array) or array.dtype.kind == "c":
        return None
    if (owner := _owner_of_axis(name)) in arrays and kind_of(Column(array.ravel(), 0), leads=True):
        if labels.names_frf(owner) or labels.names_spectrum(owner):
            return "frequency"
        return "time" if "_time_" in name else "unnamed"
    return kind_of(Column(array.ravel(), 0, leaf(name), axis_unit(name, "", texts)), leads=False)


def _owner_of_axis(name: str) -> str:
    """Dewesoft gives each array an axis of its own, named as the array is but for one word."""
    owner = _AXIS_MARK.sub("_", name, count=1)
    return owner if owner != name else ""


def _requested(arrays: Variables, axes: Mapping[str, AxisKind], selector: str) -> dict[str, Reals]:
    chosen: dict[str, Reals] = {}
    for wanted in [selector] if selector in arrays else map(str.strip, selector.split(",")):
        wanted = wanted if wanted in arrays else wanted.strip("/").replace("/", ".")  # as HDF5 writes a path
        lower = wanted.lower()
        inside = {
            name: arrays[name] for name in arrays if name.lower().startswith((f"{lower}.", f"{lower}(", f"{lower}{{"))
        }
        alike = [name for name in arrays if lower in (name.lower(), leaf(name).lower())]
        if wanted in arrays or len(alike) == 1:
            name = wanted if wanted in arrays else alike[0]
            chosen[name] = arrays[name]
        elif inside:
            frequencies = {name: arrays[name] for name in axes if axes[name] == "frequency"}
            chosen |= _plausible({name: inside[name] for name in inside if name not in axes}, frequencies)
        else:
            raise InputError(
                "variable_unknown",
                f"`variable` names {quoted(wanted)}, but the file's arrays of numbers are {listed(arrays) or 'none'}.",
            )
    return chosen


def _plausible(signals: Variables, frequencies: Variables) -> dict[str, Reals]:
    long = {name: array for name, array in signals.items() if _length(array) >= _FEWEST_SAMPLES}
    if not long:
        raise InputError(
            "no_data",
            f"The file holds no array of {_FEWEST_SAMPLES} or more numbers that could be a measurement. Save the "
            "samples as a plain full matrix, not as a table, an object or a sparse matrix.",
        )
    measured = {name: array for name, array in long.items() if not _is_derived(name)} or long
    lines = {axis.size for axis in frequencies.values()}
    spectral = {name: array for name, array in measured.items() if not lines.isdisjoint(array.shape)}
    complexes = {name: array for name, array in spectral.items() if array.dtype.kind == "c"}
    reals = {name: array for name, array in measured.items() if array.dtype.kind != "c"}
    preferences = (
        {name: array for name, array in measured.items() if leaf(name) == "impulse_response"},
        {name: array for name, array in measured.items() if leaf(name) == "frf"},
        # The analyser made its FRF from all the hits, while a time record beside it is just the last one.
        {name: array for name, array in complexes.items() if labels.names_frf(leaf(name))},
        {name: array for name, array in spectral.items() if _is_frf_part(name)},
        # Any other complex array may be just the transform of the samples.
        {name: array for name, array in reals.items() if name not in spectral},
        {name: array for name, array in reals.items() if name.swapcase() in complexes},
        complexes,
        measured,
    )
    chosen = next(filter(None, preferences))
    if len({(_length(array), name.rpartition(".")[0]) for name, array in chosen.items()}) > 1:
        raise InputError(
            "variable_ambiguous", f"The variables {listed(chosen)} could each be the measurement. Give `variable`."
        )
    return chosen


def _is_derived(name: str) -> bool:
    """What analysers save beside the measurement, having computed it from that."""
    return labels.names_spectrum(leaf(name)) or labels.words(leaf(name))[-1:] == ("window",)


def _is_frf_part(name: str) -> bool:
    return part_of(Column(np.empty(0), 0, leaf(name))) is not None


def _make_one_measurement(chosen: Variables) -> bool:
    forces = sum(labels.names_force(leaf(name), "") for name in chosen)
    return len(chosen) == 2 and (forces == 1 or all(map(_is_frf_part, chosen)))


def _axes_for(
    chosen: Variables, axes: Variables, kinds: Mapping[str, AxisKind], transformed: bool, context: Context
) -> list[str]:
    anchor, array = next(iter(chosen.items()))
    if context.options.time_channel in axes:
        return [str(context.options.time_channel)]
    if own := [name for name in axes if _owner_of_axis(name) in chosen]:
        return [name for name in own if name == own[0] or not np.array_equal(axes[name], axes[own[0]])]
    fitting = [name for name in axes if axes[name].size in array.shape]
    spectral = array.dtype.kind == "c" or all(map(_is_frf_part, chosen)) or context.options.frf_layout
    # A frequency vector that belongs to a transform can have the length of the samples too.
    timed = ("time", "unnamed", "counter") if transformed else ("time", "frequency", "unnamed", "counter")
    # Complex samples run over time, but an FRF may have as many lines as a record beside it has samples.
    sampled = array.dtype.kind == "c" and not labels.names_frf(leaf(anchor))
    for kind in ("frequency", "unnamed", *["time"] * sampled) if spectral else timed:
        if found := nearest([name for name in fitting if kinds[name] == kind], anchor):
            return found
    return []


def _hits(chosen: Variables) -> list[dict[str, Reals]]:
    """A force of several rows is one row a hit, and each response then has such an axis too."""
    forces = [name for name in chosen if labels.names_force(leaf(name), "")]
    if len(forces) != 1 or len(chosen) < 2:
        return [dict(chosen)]
    # The responses come first, so that their indices are those of a JSON request.
    arrays = {name: time_last(chosen[name]) for name in sorted(chosen, key=forces.__contains__)}
    force = arrays[forces[0]] = arrays[forces[0]].reshape(-1, _length(arrays[forces[0]]))
    count = len(force)
    if count == 1:
        return [{name: array[0] if array.ndim == 3 and len(array) == 1 else array for name, array in arrays.items()}]
    if not all(count in array.shape[:-1] for array in arrays.values()):
        raise InputError(
            "shape_unusable",
            f"{quoted(forces[0])} holds {count} hits, and the responses do not. Save the force as hits × samples and "
            "the response as hits × responses × samples.",
        )
    return [
        {name: array.take(hit, axis=array.shape.index(count)) for name, array in arrays.items()} for hit in range(count)
    ]
