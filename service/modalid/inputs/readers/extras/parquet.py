"""Parquet tables, through pyarrow."""

from typing import Any

import numpy as np
import pyarrow
import pyarrow.parquet

from modalid.engine.diagnostics import InputError
from modalid.inputs import header_rate
from modalid.inputs.axis_units import seconds_in
from modalid.inputs.context import Context, damaged, listed
from modalid.inputs.readers.arrays import seconds_of
from modalid.inputs.readers.extras.parquet_layout import LONGEST_FOOTER, check_layout
from modalid.inputs.readers.text.clocks import unwrapped
from modalid.inputs.table import Column, Step, Table, Tag

_MOST_TAGS = 4
_MOST_TEXTS = 10_000
_LONGEST_TEXT = 200


def read_parquet(content: bytes, context: Context) -> list[Table]:
    try:
        return [_table(content, context)]
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, IndexError, KeyError, OverflowError):
        raise damaged("The Parquet file is truncated or corrupt.") from None


def _opened(content: bytes, dictionaries: list[str] | None = None) -> Any:
    return pyarrow.parquet.ParquetFile(
        pyarrow.BufferReader(content),
        read_dictionary=dictionaries,
        thrift_string_size_limit=LONGEST_FOOTER,
        thrift_container_size_limit=min(len(content), LONGEST_FOOTER),
        pre_buffer=False,
    )


def _table(content: bytes, context: Context) -> Table:
    file = _opened(content)
    schema = file.schema_arrow
    context.check_columns(len(schema))
    names = [field.name for field in schema if _is_number(field.type) or _is_time(field.type)]
    if not names or file.metadata.num_rows < 1:
        raise InputError("no_data", "The Parquet file has no column of plain numbers. Save one row a sample.")
    worded = [field.name for field in schema if _is_text(field.type)][:_MOST_TAGS]
    if others := [name for name in schema.names if name not in (*names, *worded)]:
        context.warn("columns_left_out", f"The columns {listed(others)} hold no plain numbers, and were left out.")
    paths = (file.schema.column(position).path for position in range(file.metadata.num_columns))
    used = [position for position, path in enumerate(paths) if {path, path.partition(".")[0]} & {*names, *worded}]
    check_layout(content, used, context)
    tags = _tags(content, worded)
    table = file.read(names, use_threads=False, use_pandas_metadata=False)
    step = _stated_step(schema.metadata or {}, context)
    return Table(
        [
            _column(values, field, at, step)
            for at, (values, field) in enumerate(zip(table.columns, table.schema, strict=True))
        ],
        tags=tags,
    )


def _tags(content: bytes, names: list[str]) -> list[Tag]:
    """Read as dictionaries, so that a long text is not copied for each of its rows."""
    if not names:
        return []
    table = _opened(content, names).read(names, use_threads=False, use_pandas_metadata=False).unify_dictionaries()
    tags = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        array = column.combine_chunks()
        texts = [str(text)[:_LONGEST_TEXT] for text in array.dictionary[:_MOST_TEXTS].to_pylist()]
        codes = array.indices.cast("int64").fill_null(len(texts)).to_numpy().clip(max=len(texts))
        tags.append(Tag(name, codes, [*texts, ""]))
    return tags


def _is_text(kind: Any) -> bool:
    kind = kind.value_type if pyarrow.types.is_dictionary(kind) else kind
    return bool(pyarrow.types.is_string(kind) or pyarrow.types.is_large_string(kind))


def _is_number(kind: Any) -> bool:
    return bool(pyarrow.types.is_integer(kind) or pyarrow.types.is_floating(kind))


def _is_time(kind: Any) -> bool:
    return bool(pyarrow.types.is_timestamp(kind) or pyarrow.types.is_duration(kind) or pyarrow.types.is_time(kind))


def _column(values: Any, field: Any, index: int, step: Step | None) -> Column:
    if pyarrow.types.is_time(field.type):
        ticks = values.cast(f"int{field.type.bit_width}").to_numpy()
        return Column(unwrapped(ticks * seconds_in(field.type.unit)), index, field.name, "s", "time")
    array = np.asarray(values.to_numpy())
    if _is_time(field.type):
        return Column(seconds_of(array), index, field.name, "s", "time")
    notes = field.metadata or {}
    unit = notes.get(b"unit") or notes.get(b"units") or b""
    return Column(array, index, field.name, unit.decode(errors="replace"), step=step)


def _stated_step(notes: dict[bytes, bytes], context: Context) -> Step | None:
    rows = [[key.decode(errors="replace"), value.decode(errors="replace")] for key, value in notes.items()]
    return header_rate.step_in_header([row for row in rows[:100] if row[0] != "pandas"], False, context)
