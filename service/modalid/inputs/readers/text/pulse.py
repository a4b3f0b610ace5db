"""B&K PULSE text: functions one below the other, each with its settings above it and its tags below."""

import re
from dataclasses import replace

from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.readers.text.delimited import delimited_table
from modalid.inputs.table import Column, Table

_START = re.compile(r"^(?=Header Size:)", re.MULTILINE)
_UNUSABLE = ("no_usable_function", "phase_missing")


def is_pulse(text: str) -> bool:
    return text.lstrip("\n").startswith("Header Size:")


def table_of(text: str, context: Context) -> Table:
    """The functions as if they stood side by side. FRFs go before time records."""
    context.check_columns(text.count("\nHeader Size:"))
    tables, faults, line = [], [], 1
    for function in _START.split(text):
        if function.strip():
            try:
                tables.append(delimited_table(function.partition("\nTagsBegin:")[0].rstrip("\n") + "\n", context, line))
            except InputError as error:
                if error.code not in _UNUSABLE:
                    raise
                faults.append(error)
        line += function.count("\n")
    if not tables:
        raise faults[0]
    used = [table for table in tables if any(column.role == "frequency" for column in table.columns)] or tables
    if left_out := len(faults) + len(tables) - len(used):
        kind = "time records" if used is tables and used[0].columns[0].role == "time" else "complex FRFs"
        context.warn("functions_left_out", f"{left_out} of the file's functions are no {kind}, and were left out.")
    columns: list[Column] = []
    for table in used:
        first = columns[-1].index + 1 if columns else 0
        columns += [replace(column, index=first + column.index) for column in table.columns]
    return replace(used[0], columns=columns)
