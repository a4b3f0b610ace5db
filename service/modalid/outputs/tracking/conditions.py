"""The conditions of records: from a table, and as the regression takes them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TypeAlias

import numpy as np

from modalid.contract.comparison import LARGEST
from modalid.contract.options import FileOptions
from modalid.contract.reference import MAX_CONDITIONS, StoredCondition
from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.geometry.rows import Row, Rows
from modalid.limits import Limits
from modalid.outputs.tracking.entries import Entry

Table: TypeAlias = Mapping[str, Mapping[str, float]]  # from a record's name to its conditions

NAME_TITLES = ("name", "file", "filename", "file name", "record")
FURTHEST = 1e6  # in ranges of the baseline; it keeps the limits finite, and they are useless long before


def read_table(content: bytes, limits: Limits) -> Table:
    """Delimited text, with a column of names and one for each condition. An empty cell states nothing."""
    context = Context(FileOptions(), limits)
    with context.within("the table of conditions"):
        rows = Rows(content, context, lambda cells: len(cells) > 1 and any(map(_is_name_title, cells)))
        titles = [title.strip() for title in rows.header]
        named = [title for title in titles if title]
        if not named or len(set(named)) < len(named) or len(named) > MAX_CONDITIONS + 1:
            raise _invalid(f"Head one column `name`, and give up to {MAX_CONDITIONS} others a title each of its own.")
        key = next(column for column, title in enumerate(titles) if _is_name_title(title))
        table: dict[str, Mapping[str, float]] = {}
        for row in rows:
            name, values = _path(row.cell(key).strip()), _values(row, titles, key)
            if table.setdefault(name, values) != values:
                raise _invalid(f"Line {row.line} gives {quoted(name)} other values than before. Keep one of the rows.")
        if empty := [
            title for title in named if title != titles[key] and all(title not in row for row in table.values())
        ]:
            raise _invalid(f"The column {quoted(empty[0])} holds no value. Fill it in, or remove it.")
    return table


def with_table(entries: Sequence[Entry], table: Table) -> list[Entry]:
    """A row names a record in full, or by the end of its path, with or without the file's extension."""
    table = {_path(name): values for name, values in table.items()}
    owners: dict[str, set[str]] = defaultdict(set)
    completed = []
    for entry in entries:
        key = next((spelling for spelling in _spellings(entry.name) if spelling in table), None)
        if key is not None:
            owners[key].add(entry.name)
            if len(owners[key]) > 1:
                raise _invalid(f"The row {quoted(key)} fits {listed(sorted(owners[key]))}. Name the folders too.")
            if any(entry.conditions.get(name, value) != value for name, value in table[key].items()):
                raise _invalid(f"The table and the record {quoted(entry.name)} state different conditions. Keep one.")
            entry = replace(entry, conditions={**entry.conditions, **table[key]})
        completed.append(entry)
    if entries and not owners:
        raise _invalid(
            f"The table of conditions names {listed(table)}, and the records are {listed(e.name for e in entries)}. "
            "Give each row the name of its record."
        )
    return completed


def ranges_of(baseline: Sequence[Entry]) -> list[StoredCondition]:
    names = sorted({name for entry in baseline for name in entry.conditions})
    if len(names) > MAX_CONDITIONS:
        raise _invalid(f"The baseline states {len(names)} conditions. Keep at most {MAX_CONDITIONS}.")
    return [
        StoredCondition(name=name, mean=np.clip(own.mean(), own.min(), own.max()), lowest=own.min(), highest=own.max())
        for name, own in zip(names, values_of(baseline, dict.fromkeys(names, 0.0)).T, strict=True)
    ]


def values_of(entries: Sequence[Entry], defaults: Mapping[str, float]) -> Reals:
    """(records, conditions). Only a record that is not judged may take a default."""
    for entry in entries:
        if not entry.fault and (lacking := [name for name in defaults if name not in entry.conditions]):
            raise InputError(
                "condition_missing",
                f"The record {quoted(entry.name)} lacks the condition {quoted(lacking[0])}, which the baseline has. "
                "State it for every record, or for none.",
            )
    rows = [[entry.conditions.get(name, default) for name, default in defaults.items()] for entry in entries]
    return np.array(rows, float).reshape(len(entries), len(defaults))


def standardized(values: Reals, ranges: Sequence[StoredCondition]) -> Reals:
    spans = np.array([each.highest - each.lowest for each in ranges])
    with np.errstate(over="ignore"):
        scaled = (values - [each.mean for each in ranges]) / np.where(spans > 0, spans, np.inf)
    return np.asarray(np.clip(scaled, -FURTHEST, FURTHEST))


def outside(entry: Entry, ranges: Sequence[StoredCondition]) -> list[StoredCondition]:
    return [each for each in ranges if not each.lowest <= entry.conditions.get(each.name, each.mean) <= each.highest]


def condition_notices(records: Sequence[Entry], ranges: Sequence[StoredCondition]) -> Iterator[Notice]:
    for each in ranges:
        if beyond := [entry.name for entry in records if outside(entry, [each])]:
            yield Notice(
                "conditions_outside_baseline",
                f"In {listed(beyond)}, {quoted(each.name)} lies outside the baseline's {each.lowest:g} to "
                f"{each.highest:g}, so its effect is extrapolated. Add healthy records from such conditions.",
            )
    if unknown := sorted({name for entry in records for name in entry.conditions} - {each.name for each in ranges}):
        yield Notice("conditions_ignored", f"The baseline does not state {listed(unknown)}, so that had no effect.")


def _is_name_title(cell: str) -> bool:
    return cell.strip().casefold().replace("_", " ") in NAME_TITLES


def _values(row: Row, titles: list[str], key: int) -> dict[str, float]:
    filled = [column for column in range(len(row.cells)) if column != key and row.cell(column).strip()]
    if any(column >= len(titles) or not titles[column] for column in filled):
        raise _invalid(f"Line {row.line} has a value in a column with no title. Head it, or remove it.")
    values = {}
    for column in filled:
        try:
            values[titles[column]] = row.number(column)
        except InputError as error:
            cause = f"Line {row.line} has {quoted(row.cell(column))} under {quoted(titles[column])}"
            raise InputError(error.code, f"{cause}. Write a number, or remove a column that is no condition.") from None
    if any(abs(value) > LARGEST for value in values.values()):
        raise _invalid(f"Line {row.line} holds a number past {LARGEST:g}. Correct it.")
    return values


def _path(name: str) -> str:
    return name.replace("\\", "/").removeprefix("./")


def _spellings(name: str) -> Iterator[str]:
    """From the fullest to the shortest."""
    parts = _path(name).split("/")
    suffix = PurePosixPath(parts[-1]).suffix
    for start in range(len(parts)):
        yield "/".join(parts[start:])
        yield "/".join(parts[start:]).removesuffix(suffix)


def _invalid(detail: str) -> InputError:
    return InputError("conditions_invalid", detail)
