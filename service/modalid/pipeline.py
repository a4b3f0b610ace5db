"""From a request to its document. The service's workers, the command line and the Python entry all come this way."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from modalid.contract.answer import Answer, AnswerWarning, Quality
from modalid.contract.comparison import Comparison, ComparisonOptions, parse_answer
from modalid.contract.options import FileOptions, Options, UploadOptions
from modalid.contract.parsing import parse_options, stated
from modalid.contract.validation import refuse_unknown, validate
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.identify import identify
from modalid.engine.result import Identification
from modalid.inputs.context import Context, listed
from modalid.inputs.files import is_json, read_files
from modalid.inputs.geometry.placement import Placement
from modalid.inputs.geometry.sources import Sources, geometry_files, separate, with_hint_of_nodes
from modalid.inputs.naming import as_stated
from modalid.inputs.readers.foreign import results_sent
from modalid.inputs.readers.json.arrays import MEASUREMENT_KEYS, read_arrays
from modalid.inputs.readers.json.forms import unwrapped
from modalid.inputs.readers.json.request import parse_json_request
from modalid.inputs.reading import Reading, Upload
from modalid.limits import Limits
from modalid.outputs.answer import build_answer
from modalid.outputs.comparison.document import build_comparison
from modalid.outputs.comparison.saved import read_saved
from modalid.outputs.comparison.side import Side
from modalid.outputs.mode_table import write_csv
from modalid.outputs.report import write_report
from modalid.outputs.uff55 import write_uff55
from modalid.outputs.uff_nodes import number_nodes
from modalid.outputs.verdict import judged

SAMPLING = ("sample_rate_hz", "time_step_s")
DATA_KEYS = (*MEASUREMENT_KEYS, "geometry")
SIDES = ("baseline", "current")
REPLACED = Notice("geometry_left_out", "The geometry that came with the measurement gave way to the part `geometry`.")


@dataclass(frozen=True)
class Task:
    """A measurement that has been read, and what to do with it."""

    reading: Reading
    options: Options
    placement: Placement | None = None
    file_names: tuple[str, ...] = ()

    def solve(self, progress: Callable[[str], None] | None = None) -> Identification:
        return identify(self.reading.measurement, self.options.engine_settings(self.reading.quantity), progress)

    def answer(self, identification: Identification) -> Answer:
        return build_answer(identification, self.reading, self.options, self.placement)

    def judged(self, identification: Identification) -> tuple[Quality, list[AnswerWarning]]:
        return judged(identification, self.reading)

    def document(self, identification: Identification) -> bytes:
        """The answer in the form that the option `output` names."""
        match self.options.output:
            case "json":
                answer = self.answer(identification)
                return answer.__pydantic_serializer__.to_json(answer)
            case "html":
                return write_report(self.answer(identification), self.file_names)
        # Judging adds warnings of its own, and these two forms carry the same codes as the answer.
        quality, warnings = self.judged(identification)
        identification = replace(identification, warnings=tuple(Notice(each.code, each.message) for each in warnings))
        if self.options.output == "csv":
            return write_csv(identification, self.reading, quality.verdict)
        return write_uff55(identification, self.reading, self.placement)


def from_arrays(
    request: Mapping[str, Any],
    source: str,
    limits: Limits,
    notices: Sequence[Notice] = (),
    geometry: Sources | None = None,
) -> Task:
    """`request` holds one measurement, any geometry and any options, side by side."""
    if request.keys() & {"modes", "pairs"}:
        raise results_sent("an answer")
    refuse_unknown(request, (*DATA_KEYS, *UploadOptions.model_fields), "an option or a measurement")
    options = parse_options(Options, {name: request[name] for name in request if name not in DATA_KEYS})
    geometry = (geometry or Sources()).with_mapping(request.get("geometry"))
    return _task(read_arrays(request, options.rate_hz, source, limits), options, notices, geometry, limits)


def from_json(
    content: bytes,
    outside: Mapping[str, Any],
    limits: Limits,
    geometry: Sources | None = None,
    earlier: Sequence[Notice] = (),
    is_replacement: bool = False,
) -> Task:
    """Options given `outside` the JSON, in a query, a form or a command, win over those within it."""
    refuse_unknown(outside, UploadOptions.model_fields, "an option")
    outside = stated(outside)
    request, notices = parse_json_request(content, limits)
    if is_replacement and request.pop("geometry", None):
        notices += (REPLACED,)
    overridden = {*outside, *(SAMPLING if outside.keys() & SAMPLING else ())}
    displaced = stated({name: request.pop(name) for name in sorted(overridden & request.keys())})
    if displaced:
        names = ", ".join(f"`{name}`" for name in displaced)
        notices += (Notice("option_overridden", f"The JSON's own {names} gave way to what was stated beside it."),)
    return from_arrays(request | outside, "json", limits, (*earlier, *notices), geometry)


def from_files(
    uploads: Sequence[Upload],
    values: Mapping[str, Any],
    limits: Limits,
    geometry: Sources | None = None,
    replacement: Sequence[Upload] = (),
) -> Task:
    """Any of the files may hold a geometry. One in the `replacement` takes its place."""
    options = parse_options(UploadOptions, values)
    uploads, geometry = separate(uploads, geometry or Sources(), options, limits)
    if replacement:
        had_own = geometry.mappings or geometry.tables or geometry.universal
        geometry = replace(geometry_files(replacement, limits), embedded=geometry.embedded)
        geometry.notices += [REPLACED] if had_own else []
    if not any(is_json(upload) if options.format is None else options.format == "json" for upload in uploads):
        try:
            reading = read_files(uploads, options, limits)
        except InputError as error:
            raise with_hint_of_nodes(error, uploads) from None
        task = _task(reading, options, _if_setups(reading, len(uploads)), geometry, limits)
    elif len(uploads) > 1:
        raise InputError("several_measurements", "A JSON file is a whole request. Send it alone, or with a geometry.")
    else:
        outside = {name: values[name] for name in values if name != "format"}
        content, notices = unwrapped(uploads[0].content)
        task = from_json(content, outside, limits, geometry, notices, is_replacement=bool(replacement))
    return replace(task, file_names=tuple(upload.name for upload in uploads))


def comparison_options(values: Mapping[str, Any]) -> ComparisonOptions:
    refuse_unknown(values, ComparisonOptions.model_fields, "an option of a comparison")
    return validate(ComparisonOptions, stated(values))


def side_from_files(
    uploads: Sequence[Upload],
    place: str,
    values: Mapping[str, Any],
    limits: Limits,
    progress: Callable[[str], None] | None = None,
) -> Side:
    """A saved answer as it stands, or a measurement once it is identified with the options in `values`."""
    parse_options(UploadOptions, values)
    context = Context(FileOptions(), limits)
    with context.within(uploads[0].name if len(uploads) == 1 else place):
        saved = read_saved(uploads[0].content, place, context) if len(uploads) == 1 else None
        return saved or side_from_task(from_files(uploads, values, limits), place, progress)


def side_from_task(task: Task, place: str, progress: Callable[[str], None] | None = None) -> Side:
    answer = task.answer(task.solve(progress))
    notices = tuple(Notice(warning.code, warning.message) for warning in answer.warnings)
    compared = parse_answer(answer.model_dump(include={"modes", "input", "rejected"}), place)
    return Side(compared, notices, is_fresh=True, whole=answer)


def compare_sides(baseline: Side, current: Side, options: ComparisonOptions, values: Mapping[str, Any]) -> Comparison:
    """`values` are the options that were given for identifying either side."""
    notices = []
    if stated(values) and not (baseline.is_fresh or current.is_fresh):
        names = ", ".join(f"`{name}`" for name in stated(values))
        notices.append(Notice("option_ignored", f"Neither side is a measurement, so {names} had no effect."))
    return build_comparison(baseline, current, options, notices)


def _if_setups(reading: Reading, files: int) -> list[Notice]:
    """A channel that stands in several files is named `file: channel`. One to a file, they are points of one test."""
    titles = Counter(name.partition(": ")[2] for name in reading.channel_names if ": " in name)
    repeated = [title for title, count in titles.items() if count > 1]
    if files < 2 or not repeated or len(reading.channel_names) <= files:
        return []
    message = (
        f"Several files have the channels {listed(repeated)}, and all were fitted as if recorded at one time. If they "
        "are set-ups or repeats, each mode may be listed several times: identify each file alone, and join them with "
        "`modalid merge` or /v1/merge, or judge them with `modalid track`."
    )
    return [Notice("files_fitted_together", message)]


def _task(reading: Reading, options: Options, notices: Sequence[Notice], geometry: Sources, limits: Limits) -> Task:
    reading = as_stated(reading, options)
    placement, placing = geometry.place(reading, limits)
    warnings = [*notices, *reading.warnings, *placing]
    if options.output == "uff":
        warnings += number_nodes(reading, placement).notices
    if options.include and not options.extras:
        message = f"`include` has no effect on output={options.output}. Ask for json to get plot data."
        warnings.append(Notice("option_ignored", message))
    if options.order and options.method == "auto" and "stabilization" not in options.extras:
        warnings.append(Notice("option_ignored", "`order` has no effect on method=auto, which finds the order itself."))
    if options.curve_channels and "curves" not in options.extras:
        warnings.append(Notice("option_ignored", "`curve_channels` has no effect without include=curves."))
    return Task(replace(reading, warnings=tuple(warnings)), options, placement)
