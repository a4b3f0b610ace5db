"""What the scalars and texts beside an array say of it: its rate, its unit, and the names of its channels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isclose, isfinite
from typing import TypeAlias

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs import header_rate, labels
from modalid.inputs.axis_units import seconds_in
from modalid.inputs.context import Context, listed
from modalid.inputs.points import placed, point_named
from modalid.inputs.table import CLOCK_TOLERANCE, Column, Step

Variables: TypeAlias = Mapping[str, Reals]
Texts: TypeAlias = Mapping[str, Sequence[str]]

_UNIT_KEYS = ("unit", "units", "unitstring", "yunit", "yunits", "outputunit", "responseunit", "channelunits")
_NAME_KEYS = ("channelnames", "channels", "names", "labels", "columns", "columnnames", "outputname")
_AXIS_UNIT_KEYS = {"frequency": ("frequencyunit", "frequencyunits", "frequnit"), "time": ("timeunit", "timeunits")}
# Dewesoft writes an FRF's response and reference into its name, with the signs spelt out.
_SPELT_POINTS = re.compile(r"_(\d+R?[XYZ])(plus|minus)_(\d+R?[XYZ])(plus|minus)(?![a-z])")
_SIGNS = {"plus": "+", "minus": "-"}


def leaf(name: str) -> str:
    return name.rpartition(".")[2]


def nearest(names: Sequence[str], anchor: str) -> list[str]:
    """Those that share the most of the path of structs that leads to `anchor`, or else lie nearest the top."""

    def closeness(name: str) -> tuple[int, int]:
        path = name.split(".")[:-1]
        shared = sum(path[:depth] == anchor.split(".")[:-1][:depth] for depth in range(1, len(path) + 1))
        return shared, -len(path)

    best = max(map(closeness, names), default=None)
    return [name for name in names if closeness(name) == best]


def steps_in(variables: Variables, texts: Texts, context: Context) -> dict[str, Step]:
    """The scalars, and texts such as `1 kHz`, that are named as a rate or a step is."""
    steps = {}
    for name, array in variables.items():
        if array.size == 1 and array.dtype.kind != "c":
            value = float(str(array.ravel()[0]))  # by way of its text, a single-precision 0.001 stays 0.001
            if isfinite(value) and header_rate.is_key(leaf(name)):
                own = _texts_for(name, ("unit", "units", "unitstring"), texts, own_only=True)
                of_axis = _texts_for(name, tuple(header_rate.AXIS_UNIT_KEYS), texts)
                unit, unit_of_axis = (next(iter(found), "") for found in (own, of_axis))
                if step := header_rate.step_from(leaf(name), Step(value), unit, context, unit_of_axis):
                    steps[name] = step
    for name, lines in texts.items():
        amount = len(lines) == 1 and header_rate.is_key(leaf(name)) and header_rate.amount_in(lines[0], False)
        if amount and (step := header_rate.step_from(leaf(name), *amount, context)):
            steps[name] = step
    return steps


def stated_step(steps: Mapping[str, Step], anchor: str, context: Context) -> Step | None:
    # "fs" outranks "rate" and "ts", which may well mean something else.
    candidates = [name for name in steps if name.rpartition(".")[0] == anchor] or list(steps)  # its attributes first
    names = nearest([name for name in candidates if header_rate.is_plain_key(leaf(name))] or candidates, anchor)
    if not names:
        return None
    if not all(isclose(steps[name].size, steps[names[0]].size, rel_tol=CLOCK_TOLERANCE) for name in names):
        if context.options.rate_hz:
            return None
        raise InputError(
            "sample_rate_missing", f"The variables {listed(names)} state different sample rates. Give `sample_rate_hz`."
        )
    return header_rate.accept(leaf(names[0]), steps[names[0]], context)


def described(columns: list[Column], name: str, texts: Texts, context: Context) -> list[Column]:
    """The channels of the array `name`, with whatever the file says of them."""
    count = len({column.index for column in columns})
    first = columns[0].index
    names = _texts_for(name, _NAME_KEYS, texts)
    if len(names) == count > 1 or (count == 1 == len(names) and f"{name}.channel_names" in texts):
        columns = [replace(column, name=names[column.index - first] or column.name) for column in columns]
    units = _texts_for(name, _UNIT_KEYS, texts)
    if len(units) in (1, count):
        per = "".join(f"/{unit}" for unit in _texts_for(name, ("inputunit",), texts)[:1] if unit)
        spelt = [f"({unit}){per}" if per and unit else unit for unit in units] * (count // len(units))
        columns = [replace(column, stated_unit=spelt[column.index - first]) for column in columns]
    if len(columns) == 1 and (match := _SPELT_POINTS.search(name)):
        response, reference = (point_named(match[at] + _SIGNS[match[at + 1]]) for at in (1, 3))
        part = name[match.end() :].replace("_", " ")
        return [placed(columns[0], response._replace(name=response.name + part), reference, context)]
    return columns


def axis_unit(name: str, kind: str, texts: Texts) -> str:
    """MATLAB's frequency responses count in `rad/TimeUnit`, and give that unit of time apart."""
    own = _texts_for(name, _UNIT_KEYS, texts, own_only=True)
    unit = next(iter(own or _texts_for(name, _AXIS_UNIT_KEYS.get(kind, ()), texts)), "")
    if unit.endswith("/TimeUnit"):
        per = next(iter(_texts_for(name, _AXIS_UNIT_KEYS["time"], texts)), "s")
        unit = unit.replace("TimeUnit", "s" if seconds_in(per) == 1 else per)
    return unit


def _texts_for(name: str, keys: Sequence[str], texts: Texts, own_only: bool = False) -> Sequence[str]:
    """Those under one of `keys`: an attribute of the array, a variable named after it, or else one beside it."""
    owner = name.rpartition(".")[0]
    beside: Sequence[str] = ()
    for path, values in texts.items():
        if path.startswith((f"{name}.", f"{name}_")) and "".join(labels.words(path[len(name) + 1 :])) in keys:
            return values
        if not own_only and path.rpartition(".")[0] == owner and "".join(labels.words(leaf(path))) in keys:
            beside = values
    return beside
