"""Records and set-ups that lie in files on this machine, for the command line and the Python entry."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from modalid import many, pipeline
from modalid.contract.reference import StoredReference
from modalid.engine.diagnostics import InputError
from modalid.inputs.local_files import load
from modalid.limits import Limits
from modalid.outputs.merging.channels import Setup
from modalid.outputs.tracking.conditions import Table, read_table
from modalid.outputs.tracking.entries import Entry
from modalid.outputs.tracking.request import read_reference
from modalid.outputs.tracking.stored import parse_reference

FilePath: TypeAlias = str | os.PathLike[str]

CLUTTER = ("thumbs.db", "desktop.ini")


def files_in(paths: Iterable[FilePath], others: Iterable[FilePath] = ()) -> list[Path]:
    """A folder stands for its files, with 2 before 10, less hidden ones and the `others` that the job uses."""
    taken = {Path(path).resolve() for path in others}
    files = []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError("unreadable_file", f"{name_of(path)} does not exist. Check the path.")
        if not path.is_dir():
            files.append(path)
        elif inside := [file for file in _contents(path) if file.resolve() not in taken]:
            files += sorted(inside, key=_natural_order)
        else:
            raise InputError("no_file", f"The folder {name_of(path)} holds no files. Name the one that does.")
    return files


def entry_from_path(path: Path, values: Mapping[str, Any], limits: Limits) -> Entry:
    """One file that cannot be used must not cost the others their verdicts."""
    try:
        side = pipeline.side_from_files(load([path], limits), "record", values, limits)
        return many.entry_from_side(side, name_of(path))
    except InputError as error:
        return Entry(name_of(path), fault=f"{error.detail.removesuffix('.')} [{error.code}]")


def setup_from_path(path: Path, index: int, values: Mapping[str, Any], limits: Limits) -> Setup:
    side = pipeline.side_from_files(load([path], limits), f"setups[{index}]", values, limits)
    return many.setup_from_side(side, index, name_of(path))


def reference_from_path(path: FilePath, limits: Limits) -> StoredReference:
    return parse_reference(read_reference(load([path], limits)[0].content))


def table_from_path(path: FilePath, limits: Limits) -> Table:
    return read_table(load([path], limits)[0].content, limits)


def name_of(path: Path) -> str:
    return os.fsencode(path.as_posix()).decode(errors="replace")


def _contents(folder: Path) -> list[Path]:
    try:
        return [
            file
            for file in folder.iterdir()
            if not file.name.startswith(".") and file.name.lower() not in CLUTTER and not file.is_dir()
        ]
    except OSError as error:
        raise InputError("unreadable_file", f"{name_of(folder)} cannot be read: {error.strerror}.") from None


def _natural_order(path: Path) -> list[str | int]:
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", path.name))]
