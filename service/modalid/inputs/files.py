"""Files to one measurement."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np

from modalid.contract.options import FileOptions, Format, Options
from modalid.engine.diagnostics import InputError
from modalid.errors import UnsupportedFormatError
from modalid.inputs.context import Context, Tidying, listed
from modalid.inputs.readers.archive import inflate
from modalid.inputs.readers.bundle import files_in
from modalid.inputs.readers.detect import format_of, is_bundle
from modalid.inputs.readers.foreign import refuse_results
from modalid.inputs.readers.json.forms import is_table, looks_like_json
from modalid.inputs.readers.text.encoding import is_text, opening_text
from modalid.inputs.reading import Reading, Upload
from modalid.inputs.table import Record, Table, pick
from modalid.inputs.tables.assemble import assemble, join
from modalid.inputs.tables.channels import choose_channels
from modalid.inputs.tables.interpret import find_axes, interpret
from modalid.inputs.tables.long_form import spread
from modalid.limits import Limits

# By name, so that a reader and its libraries are imported only when its format is met.
READERS: dict[Format, tuple[str, str]] = {
    "audio": ("audio", "read_audio"),
    "csv": ("text.forms", "read_text"),
    "flac": ("audio", "read_audio"),
    "hdf5": ("hdf5", "read_hdf5"),
    "jsonl": ("text.json_lines", "read_json_lines"),
    "labview": ("raw", "read_labview"),
    "lvm": ("lvm", "read_lvm"),
    "mat": ("mat.versions", "read_mat"),
    "mdf": ("extras.mdf", "read_mdf"),
    "mp3": ("audio", "read_audio"),
    "npy": ("npy", "read_npy"),
    "npz": ("npy", "read_npz"),
    "ogg": ("audio", "read_audio"),
    "parquet": ("extras.parquet", "read_parquet"),
    "raw": ("raw", "read_raw"),
    "tdms": ("tdms", "read_tdms"),
    "uff": ("uff.functions", "read_uff"),
    "wav": ("wav", "read_wav"),
    "xls": ("sheets.xls", "read_xls"),
    "xlsx": ("sheets.xlsx", "read_xlsx"),
}
_ONLY_FOR: dict[str, set[Format]] = {
    "dtype": {"raw", "labview"},
    "byte_order": {"raw", "labview"},
    "header_bytes": {"raw", "labview"},
    "channel_count": {"raw"},
    "interleaved": {"raw"},
    "decimal_mark": {"csv", "xlsx", "xls", "lvm", "jsonl"},
    "variable": {"mat", "npy", "npz", "hdf5", "xlsx", "xls", "tdms", "mdf"},
}
# How a file in an archive shows that it is no measurement. Any other fault is the user's to hear of.
_NO_MEASUREMENT = ("no_data", "format_unknown", "format_unsupported", "no_usable_function", "no_measurement")
_FEWEST_ROWS = 16  # a shorter table in an archive lists settings
_SHORT_TEXT_BYTES = 4096
_CHOOSE_FILES = " If it is not needed, name the other files in `variable`."
_NOT_ONE_MEASUREMENT = ("files_differ", "mixed_axes", "mixed_rates")
_ONLY_FOR_TIME_DATA = ("sample_rate_hz", "time_step_s", "time_unit", "force_channel")


def is_json(upload: Upload) -> bool:
    """Whether it is a request, and no table."""
    return looks_like_json(upload.content) and not is_table(upload.content)


class _File(NamedTuple):
    name: str
    format: Format
    tables: list[Table]


def read_files(uploads: Sequence[Upload], options: FileOptions, limits: Limits) -> Reading:
    """Several files are repeated hits where each has a force, and otherwise more channels."""
    if not uploads:
        raise InputError("no_data", "No file was sent. Send one as the body, or as a part named file.")
    limits.check_channels(len(uploads), "The upload")
    context = Context(options, limits)
    files: list[_File] = []
    # Overflow in a damaged file's values is caught as a missing value; it need not reach the log as well.
    with np.errstate(all="ignore"):
        for upload, stem in zip(uploads, _stems([upload.name for upload in uploads]), strict=True):
            with context.within(stem if len(uploads) > 1 else ""):
                content = _expanded(upload.content, context)
                if options.format not in ("raw", "labview") and is_bundle(content):
                    members = _members(content, context)
                    files += [
                        each._replace(name=f"{stem}/{each.name}") if len(uploads) > 1 else each for each in members
                    ]
                else:
                    files.append(_file(stem, content, context))
        try:
            return _reading_that_options_fit(files, context)
        except InputError as error:
            if len(files) <= len(uploads) or error.code not in _NOT_ONE_MEASUREMENT:
                raise
            raise InputError(
                "variable_ambiguous",
                f"The archive's files, {listed(file.name for file in files)}, are not one measurement. Name those to "
                "read in `variable`.",
            ) from None


def _stems(names: Sequence[str]) -> list[str]:
    stems = [PureWindowsPath(name).stem for name in names] if len(names) > 1 else ["file"]
    return stems if len(set(filter(None, stems))) == len(stems) else [f"file {n}" for n in range(len(names))]


def _expanded(content: bytes, context: Context) -> bytes:
    if content.startswith(b"\x1f\x8b\x08") and context.options.format != "raw":
        return bytes(inflate(content, context, gzip=True))
    context.limits.check_bytes(len(content), "The file")
    return content


def _file(name: str, content: bytes, context: Context) -> _File:
    if not content:
        raise InputError("no_data", "The file is empty. Check its path, and send it again.")
    refuse_results(content, opening_text(content))
    file_format = format_of(content, context)
    if file_format == "json":
        raise InputError("files_differ", "A JSON request is complete in itself. Send it alone, and not compressed.")
    module, function = READERS[file_format]
    try:
        reader: Callable[[bytes, Context], list[Table]]
        reader = getattr(import_module(f"{__package__}.readers.{module}"), function)
    except ImportError:
        if not module.startswith("extras."):
            raise
        raise UnsupportedFormatError(
            "format_unsupported",
            f"The file is {file_format}, which needs the extra modalid[{file_format}]. Install that, or send CSV.",
        ) from None
    return _File(name, file_format, [spread(table, context) for table in reader(content, context)])


def _members(content: bytes, context: Context) -> list[_File]:
    """The measurements in an archive."""
    uploads, chosen = files_in(content, context)
    if chosen:
        context.options = context.options.model_copy(update={"variable": None})  # it has done its work
    stems = [PureWindowsPath(upload.name).stem for upload in uploads]
    files, others = [], []
    for upload, stem in zip(uploads, stems, strict=True):
        optional, earlier = len(uploads) > 1 and not chosen, len(context.notices)
        try:
            with context.within(upload.name):
                member = _expanded(upload.content, context)
                short = is_text(member) and (is_json(Upload(member)) or _is_short_text(member))
                file = (
                    None
                    if optional and short
                    else _file(stem if stems.count(stem) == 1 else upload.name, member, context)
                )
        except InputError as error:
            if not optional or error.code not in _NO_MEASUREMENT:
                raise type(error)(error.code, error.detail + _CHOOSE_FILES * optional) from None
            file = None
        if file and not (optional and all(_is_no_measurement(table, context) for table in file.tables)):
            files.append(file)
        else:
            others.append(upload.name)
            context.forget_warnings(earlier)
    if not files:
        raise InputError(
            "no_data", f"None of {listed(others)} in the archive is a measurement. Send one alone to see why."
        )
    if others:
        context.warn("variables_left_out", f"The archive's {listed(others)} hold no measurement that can be read.")
    if len(files) > 1 and not chosen:
        context.warn(
            "variables_combined",
            f"The archive's files {listed(file.name for file in files)} were read as one measurement. To read only "
            "some, name them in `variable`.",
        )
    return files


def _is_no_measurement(table: Table, context: Context) -> bool:
    """A list of settings, or a spectrum that was computed from the record beside it."""
    if len(table.columns[0].values) < _FEWEST_ROWS:
        return True
    try:
        if "time" not in find_axes(table, attempt := context.branch()).values():
            interpret(table, attempt, choose=False)
    except InputError as error:
        return error.code == "phase_missing"
    return False


def _is_short_text(content: bytes) -> bool:
    return len(content) < _SHORT_TEXT_BYTES and len(content.splitlines()) < _FEWEST_ROWS


def _reading_that_options_fit(files: Sequence[_File], context: Context) -> Reading:
    """A column that an option points at is a response, whatever it looks like."""
    tidy = _reading(files, context.branch())
    if context.options.channels or _holds_all_pointed_at(tidy, context.options):
        return tidy
    for tidying in (Tidying.RESULTANTS, Tidying.NONE):
        with suppress(InputError):
            if _holds_all_pointed_at(reading := _reading(files, context.branch(tidying)), context.options):
                return reading
    return tidy  # the option is at fault, and will be refused


def _holds_all_pointed_at(reading: Reading, options: FileOptions) -> bool:
    if not isinstance(options, Options):
        return True
    curves = (channel // len(reading.reference_names) for channel in options.curve_channels)
    last = max(len(options.channel_names) - 1, *(options.drive_point or (0,))[:1], *curves)
    return last < len(reading.channel_names)


def _reading(files: Sequence[_File], context: Context) -> Reading:
    several = len(files) > 1
    tables = [
        ((f"{file.name}, " if several else "") + table.name if table.name else file.name, table)
        for file in files
        for table in file.tables
    ]
    records, sources = _records(tables, several, context)
    formats = dict.fromkeys(file.format for file in files)
    _report_unused_options(set(formats), records[0], context)
    return assemble(records, sources, "+".join(formats), context)


def _records(
    tables: Sequence[tuple[str, Table]], several_files: bool, context: Context
) -> tuple[list[Record], list[str]]:
    """The records, and the origin of each."""
    # An oscilloscope saves one file a channel. The options then count the files, and the force may be any of them.
    one_channel_each = several_files and all(_has_one_channel(table, context) for _, table in tables)
    records: list[Record] = []
    sources: list[str] = []
    for stem, table in tables:
        with context.within(stem if several_files else ""):
            records += interpret(table, context, choose=not one_channel_each)
        sources += [stem] * (len(records) - len(sources))
    if not one_channel_each:
        return records, sources
    whole = join(records, sources, context)
    if whole.frequency_hz is not None:
        return [replace(whole, responses=pick(whole.responses, context.options.channels) or whole.responses)], sources
    force, responses = choose_channels(whole.responses, {}, context)
    return [replace(whole, responses=responses, force=force)], sources


def _has_one_channel(table: Table, context: Context) -> bool:
    return len(table.columns) - len(find_axes(table, context)) == 1


def _report_unused_options(formats: set[Format], record: Record, context: Context) -> None:
    unused = [option for option, readers in _ONLY_FOR.items() if readers.isdisjoint(formats)]
    unused += _ONLY_FOR_TIME_DATA if record.frequency_hz is not None else ["frf_layout", "frequency_unit"]
    for option in unused:
        if getattr(context.options, option) is not None:
            context.warn("option_unused", f"`{option}` does not apply to this file, and was ignored.")
