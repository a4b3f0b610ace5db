"""What attributes and fields say of how an array is meant: NetCDF's CF conventions, and Testlab's export."""

import re

import numpy as np

from modalid.engine.arrays import Reals
from modalid.inputs.axis_units import hertz_in, seconds_in
from modalid.inputs.readers.variables.contents import Contents

_TESTLAB_VALUES = ".y_values.values"
_NAME_FIELDS = ("primary_channel.label", "name")


def apply_conventions(contents: Contents) -> None:
    for name in [name for name, array in contents.arrays.items() if array.size > 1]:
        if name.endswith(_TESTLAB_VALUES):
            _as_testlab_means(name.removesuffix(_TESTLAB_VALUES), contents)
        else:
            contents.arrays[name] = _unpacked(name, contents)


def _scalar(path: str, contents: Contents, default: float = np.nan) -> float:
    array = contents.arrays.get(path)
    return float(array.real.ravel()[0]) if array is not None and array.size == 1 else default


def _text(path: str, contents: Contents) -> str:
    return next(iter(contents.texts.get(path, ())), "")


def _unpacked(name: str, contents: Contents) -> Reals:
    """CF, sections 2.5.1 and 8.1: the marks of missing values are compared before the scale is applied."""
    values = contents.arrays[name]
    marks = [_scalar(f"{name}.{key}", contents) for key in ("_FillValue", "missing_value")]
    missing = np.isin(values, marks) if np.isfinite(marks).any() else np.False_
    if values.dtype.kind == "i" and _text(f"{name}._Unsigned", contents).lower() == "true":
        values = values.view(values.dtype.str.replace("i", "u"))
    scale, offset = _scalar(f"{name}.scale_factor", contents, 1), _scalar(f"{name}.add_offset", contents, 0)
    if (scale, offset) != (1, 0):
        values = values * np.float64(scale) + offset
    return np.where(missing, np.nan, values) if missing.any() else values


def _as_testlab_means(owner: str, contents: Contents) -> None:
    """Values are kept in SI, and `factor` turns them into the unit of `label`."""
    name, step = f"{owner}{_TESTLAB_VALUES}", f"{owner}.x_values.increment"
    values = contents.arrays[name]
    quantities = f"{owner}.x_values.quantity", f"{owner}.y_values.quantity"
    x_factor, y_factor = (_scalar(f"{each}.unit_transformation.factor", contents, 1) for each in quantities)
    x_unit, y_unit = (_text(f"{each}.label", contents) for each in quantities)
    contents.arrays[name] = values * y_factor if y_factor != 1 else values
    contents.texts[f"{name}.units"] = [y_unit.strip("/")]  # a ratio of like units is labelled with a bare slash
    contents.texts[f"{name}.channel_names"] = _channel_names(owner, contents)
    if np.isnan(increment := _scalar(step, contents) * x_factor):
        return
    del contents.arrays[step]
    if seconds_in(x_unit) or (values.dtype.kind != "c" and not hertz_in(x_unit)):
        axis, array = f"{name}.dt", np.array(increment)
    else:
        count = _scalar(f"{owner}.x_values.number_of_values", contents)
        lines = np.arange(count if count in values.shape else max(values.shape))
        start = _scalar(f"{owner}.x_values.start_value", contents, 0) * x_factor
        axis, array = f"{owner}.y_values.frequency", start + increment * lines
    contents.arrays[axis], contents.texts[f"{axis}.units"] = array, [x_unit]


def _channel_names(owner: str, contents: Contents) -> list[str]:
    """The first field that tells the functions apart; with several, it is a list or in an array of structs."""
    for field in _NAME_FIELDS:
        pattern = re.escape(f"{owner}.function_record.{field}").replace(r"\.", r"(?:\(\d+\))?\.")
        names = [text for path, texts in contents.texts.items() if re.fullmatch(pattern, path) for text in texts]
        if names and len(set(names)) == len(names):
            return names
    return []
