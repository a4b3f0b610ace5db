"""The Python entry."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from modalid import folders, many, pipeline
from modalid.config import read_limits
from modalid.contract.answer import Answer
from modalid.contract.comparison import Comparison, ComparisonOptions, parse_answer
from modalid.contract.options import UploadOptions
from modalid.contract.parsing import parse_options, stated
from modalid.contract.tracking import Tracking, TrackOptions
from modalid.contract.validation import refuse_unknown, validate
from modalid.engine.diagnostics import InputError
from modalid.folders import FilePath
from modalid.inputs.geometry.sources import Sources, geometry_files
from modalid.inputs.local_files import load
from modalid.inputs.readers.json.arrays import MEASUREMENT_KEYS
from modalid.limits import Limits
from modalid.outputs.comparison.side import Side
from modalid.outputs.merging.document import build_merged
from modalid.outputs.tracking.entries import Budget, Entry, entry_of
from modalid.outputs.tracking.stored import parse_reference


def identify(source: ArrayLike | FilePath | Sequence[FilePath] | None = None, /, **request: Any) -> Answer:
    """Find the modes of one measurement, in this process.

    >>> identify(samples, sample_rate_hz=10_000).modes[0].natural_frequency_hz
    >>> identify(["hit1.csv", "hit2.csv"], frequency_max_hz=500)
    >>> identify(frf={"frequency_hz": lines, "real": frf.real, "imag": frf.imag})
    >>> identify(hits=[{"force": force, "response": response}], time_step_s=1e-4)

    Parameters
    ----------
    source
        A path, a list of paths, or an impulse response of the shape (samples,), (responses, samples) or
        (responses, references, samples).
    **request
        The options of the HTTP API under the same names, except `output`. In place of `source`, one of
        `impulse_response`, `frf`, `hits` and `response` (with any `force`), as in a JSON request, with arrays or lists.
        `geometry` is a dict, as in JSON, or the path of a file.

    Returns
    -------
    The same fields as the JSON answer, as attributes. `model_dump()` gives a dict.

    Raises
    ------
    InputError
        For data or options that cannot be used. Its `code` and `detail` are those of the HTTP API.
    """
    task = _task(source, request)
    return task.answer(task.solve())


def compare(baseline: Any, current: Any, **options: Any) -> Comparison:
    """Say whether a structure has changed, in this process.

    >>> compare("good.json", "part_17.csv", frequency_tolerance=0.01).changed
    >>> compare([{"natural_frequency_hz": 12.5}], identify("beam.csv"), frequency_tolerance=0.05).pairs

    Parameters
    ----------
    baseline, current
        Each an `Answer`, its dict, a list of modes, the path of a saved answer, or a measurement as the `source`
        of `identify`.
    **options
        `frequency_tolerance` and `damping_tolerance`, and any options with which to identify the measurements.

    Returns
    -------
    The same fields as the answer of `POST /v1/compare`, as attributes. `model_dump()` gives a dict.

    Raises
    ------
    InputError
        As `identify` does.
    """
    values = _plain(options)
    refuse_unknown(values, (*ComparisonOptions.model_fields, *UploadOptions.model_fields), "an option")
    tolerances = pipeline.comparison_options({name: values.pop(name, None) for name in ComparisonOptions.model_fields})
    _refuse_output(values)
    sides = _side(baseline, "baseline", values), _side(current, "current", values)
    return pipeline.compare_sides(*sides, tolerances, values)


def track(
    baseline: Any = None,
    records: Any = (),
    *,
    reference: Any = None,
    conditions: FilePath | None = None,
    **options: Any,
) -> Tracking:
    """Judge records against those of the healthy structure, or of good parts, in this process.

    >>> result = track("good/", ["part_17.csv", "part_18.csv"])
    >>> track(records=[identify("part_19.csv")], reference=result.reference).records[0].verdict

    Parameters
    ----------
    baseline, records
        Each a folder or a list. An item is what a side of `compare` is, or a folder; a dict may also have a `name`
        and `conditions`. A file that cannot be used is named, and is left out or gets `retest`.
    reference
        In place of `baseline`: the `reference` of an earlier result, its dict, or the path of its JSON.
    conditions
        The path of a table with a column `name`, and one for each condition.
    **options
        `false_alarm_rate`, `frequency_tolerance`, `damping_tolerance` and `include`, and any options with which to
        identify the measurements.

    Returns
    -------
    The same fields as the answer of `POST /v1/track`, as attributes. `model_dump()` gives a dict.

    Raises
    ------
    InputError
        As `identify` does.
    """
    values = _plain(options)
    refuse_unknown(values, (*TrackOptions.model_fields, *UploadOptions.model_fields), "an option")
    _refuse_output(values)
    own = validate(TrackOptions, stated({name: values.pop(name, None) for name in TrackOptions.model_fields}))
    parse_options(UploadOptions, values)
    limits, budget = read_limits(os.environ), Budget()
    if isinstance(reference, str | os.PathLike):
        reference = folders.reference_from_path(reference, limits)
    elif reference is not None:
        reference = parse_reference(_plain(reference))
    table = None if conditions is None else folders.table_from_path(conditions, limits)

    def entries(sources: Any, key: str, word: str) -> Iterator[Entry]:
        for index, source in enumerate(_items(sources, conditions)):
            entry = _entry(source, f"{key}[{index}]", f"{word} {index + 1}", values, limits)
            budget.spend(1, len(entry.modes))
            yield entry

    learnt_from = None if baseline is None else list(entries(baseline, "baseline", "baseline"))
    return many.track(learnt_from, reference, list(entries(records, "records", "record")), own, table)


def merge(setups: Any, *, geometry: Any = None, **options: Any) -> Answer:
    """Join the set-ups of one structure into one answer, in this process.

    >>> merge(["floors_1-4.csv", "floors_5-8.csv"], geometry="nodes.csv").modes[0].shape

    Parameters
    ----------
    setups
        A folder or a list. An item is an `Answer`, its dict, or the path of a measurement, a JSON answer or a report.
        Channels of the same name are the sensors that stayed in place.
    geometry
        A dict, as in JSON, or the path of a file. By default, that of the set-ups.
    **options
        Any options with which to identify the measurements.

    Returns
    -------
    An answer whose shapes cover the channels of all the set-ups.

    Raises
    ------
    InputError
        As `identify` does.
    """
    values = _plain(options)
    _refuse_output(values)
    parse_options(UploadOptions, values)
    limits = read_limits(os.environ)
    items = _items(setups, geometry)
    many.check_setup_count(len(items))
    read = [
        folders.setup_from_path(item, index, values, limits)
        if isinstance(item, Path)
        else many.setup_of(_plain(item), index)
        for index, item in enumerate(items)
    ]
    return build_merged(read, _geometry(_plain(geometry), limits), limits)


def _items(sources: Any, beside: Any) -> list[Any]:
    """With each folder replaced by its files, less any that is named `beside` them."""
    is_one = isinstance(sources, str | os.PathLike | Mapping | BaseModel)
    items: list[Any] = []
    for source in [sources] if is_one else sources:
        items += folders.files_in([source], _paths(beside)) if isinstance(source, str | os.PathLike) else [source]
    return items


def _entry(source: Any, place: str, name: str, values: dict[str, Any], limits: Limits) -> Entry:
    if isinstance(source, Path):
        return folders.entry_from_path(source, values, limits)
    if _is_answer(source):
        return entry_of(_plain(source), place, name)
    return many.entry_from_side(_side(source, place, values), name)


def _is_answer(source: Any) -> bool:
    items = source if isinstance(source, list | tuple) else [source]
    return all(isinstance(item, Mapping | BaseModel) for item in items)


def _geometry(geometry: Any, limits: Limits) -> Sources:
    paths = _paths(geometry)
    return geometry_files(load(paths, limits), limits) if paths else Sources().with_mapping(geometry)


def _side(source: Any, place: str, values: dict[str, Any]) -> Side:
    if paths := _paths(source):
        limits = read_limits(os.environ)
        return pipeline.side_from_files(load(paths, limits), place, values, limits)
    if _is_answer(source):
        return Side(parse_answer(_plain(source), place))
    return pipeline.side_from_task(_task(source, values), place)


def _task(source: Any, request: dict[str, Any]) -> pipeline.Task:
    _refuse_output(request)
    if source is not None and any(request.get(key) is not None for key in MEASUREMENT_KEYS):
        raise InputError("several_measurements", "There is a measurement by position and one by name. Give one.")
    request = {name: value if name in MEASUREMENT_KEYS else _plain(value) for name, value in request.items()}
    limits = read_limits(os.environ)
    sources = _geometry(request.pop("geometry", None), limits)
    if paths := _paths(source):
        return pipeline.from_files(load(paths, limits), request, limits, sources)
    request |= {} if source is None else {"impulse_response": source}
    return pipeline.from_arrays(request, "array", limits, geometry=sources)


def _refuse_output(request: dict[str, Any]) -> None:
    if "output" in request:
        raise InputError("invalid_option", "`output` belongs to the service and the command line. Leave it out.")


def _paths(source: Any) -> Sequence[FilePath]:
    items = source if isinstance(source, list | tuple) else [source]
    return items if all(isinstance(item, str | os.PathLike) for item in items) else ()


def _plain(value: Any) -> Any:
    """As JSON would have it."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude={"curves", "stabilization"})
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
