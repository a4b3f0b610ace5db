"""The jobs that start from answers, from a request to its document: comparing, tracking, merging and converting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from modalid.contract.answer import Answer, AnswerWarning
from modalid.contract.comparison import ComparisonOptions, parse_answer
from modalid.contract.merging import MAX_SETUPS, OutputOptions
from modalid.contract.options import FileOptions, Output
from modalid.contract.parsing import stated
from modalid.contract.reference import StoredReference
from modalid.contract.tracking import Record, RecordQuality, Tracking, TrackOptions
from modalid.contract.validation import Model, refuse_unknown, validate
from modalid.engine.diagnostics import InputError, Notice
from modalid.errors import TooLargeError
from modalid.inputs.context import Context, quoted
from modalid.inputs.geometry.sources import Sources, geometry_files
from modalid.inputs.readers.json.request import parse_json_request
from modalid.inputs.reading import Upload
from modalid.limits import Limits
from modalid.outputs.comparison.document import build_comparison
from modalid.outputs.comparison.saved import read_saved
from modalid.outputs.comparison.side import Side
from modalid.outputs.merging.channels import Setup
from modalid.outputs.merging.document import build_merged
from modalid.outputs.mode_table import write_csv
from modalid.outputs.report import write_report, write_tracking_report
from modalid.outputs.restored import parse_whole, placed, restore, with_notices_of_nodes
from modalid.outputs.tracking.conditions import Table, read_table, with_table
from modalid.outputs.tracking.document import build_tracking
from modalid.outputs.tracking.entries import Entry, entry_of
from modalid.outputs.tracking.request import read_request
from modalid.outputs.tracking.stored import parse_reference
from modalid.outputs.tracking.table import write_table
from modalid.outputs.uff55 import write_uff55
from modalid.pipeline import SIDES

TRACK_KEYS = ("baseline", "reference", "records", "conditions")
MERGE_KEYS = ("setups", "geometry")
RECORD_KEYS = ("name", "conditions", "quality")


@dataclass(frozen=True)
class Document:
    content: bytes
    output: Output = "json"
    warning_codes: tuple[str, ...] = ()
    verdict: str = ""


def compare_json(content: bytes, outside: Mapping[str, Any], limits: Limits) -> Document:
    request, _ = parse_json_request(content, limits)
    options = _options(ComparisonOptions, request, SIDES, outside)
    for place in SIDES:
        if request.get(place) is None:
            raise InputError("missing_key", f"The request lacks `{place}`. Send two answers, or their lists of modes.")
    baseline, current = (Side(parse_answer(request[place], place)) for place in SIDES)
    comparison = build_comparison(baseline, current, options)
    return Document(comparison.model_dump_json().encode(), "json", _codes(comparison.warnings))


def track_json(content: bytes, outside: Mapping[str, Any], limits: Limits) -> Document:
    request = read_request(content)
    options = _options(TrackOptions, request, TRACK_KEYS, outside)
    table = request.get("conditions") or None
    if table is not None and not isinstance(table, str):
        raise InputError("wrong_type", "`conditions` is the text of a table here. Put named numbers in each record.")
    reference = request.get("reference")
    tracking = track(
        request.get("baseline"),
        None if reference in (None, []) else parse_reference(reference),
        request.get("records") or [],
        options,
        read_table(table.encode(errors="replace"), limits) if table else None,
    )
    return write_tracking(tracking, options)


def track(
    baseline: Sequence[Entry] | None,
    reference: StoredReference | None,
    records: Sequence[Entry],
    options: TrackOptions,
    table: Table | None = None,
    earlier: Sequence[Notice] = (),
) -> Tracking:
    if baseline and reference:
        raise InputError("invalid_option", "There is both a `baseline` and a `reference`. Give one of them.")
    if baseline is None and reference is None:
        raise InputError(
            "missing_key", "Give `baseline`, records of the healthy structure, or the `reference` of an earlier answer."
        )
    entries = [*(baseline or ()), *records]
    if table is not None:
        entries = with_table(entries, table)
    count = len(baseline or ())
    return build_tracking(reference or entries[:count], entries[count:], options, earlier)


def write_tracking(tracking: Tracking, options: TrackOptions) -> Document:
    if options.output == "html":
        content = write_tracking_report(tracking)
    elif options.output == "csv" and tracking.curves:
        content = write_table(tracking, tracking.curves)
    else:
        content = tracking.__pydantic_serializer__.to_json(tracking)
    return Document(content, options.output, _codes(tracking.warnings))


def entry_from_side(side: Side, name: str) -> Entry:
    """A saved answer may state a name of its own, and conditions."""
    whole = side.whole.model_dump(include=set(RECORD_KEYS)) if isinstance(side.whole, Answer) else side.whole or {}
    node = dict(_as_record(side)) | {key: whole[key] for key in RECORD_KEYS if key in whole}
    entry = entry_of(node, "record", name)
    return replace(entry, notices=(*entry.notices, *side.warnings))


def merge_json(content: bytes, outside: Mapping[str, Any], limits: Limits) -> Document:
    request, notices = parse_json_request(content, limits)
    options = _options(OutputOptions, request, MERGE_KEYS, outside)
    if not isinstance(nodes := request.get("setups"), list):
        raise InputError("missing_key", "The request lacks the list `setups`. Send the answer of each set-up in it.")
    check_setup_count(len(nodes))
    setups = [setup_of(node, index) for index, node in enumerate(nodes)]
    geometry = Sources().with_mapping(request.get("geometry"))
    return write_answer(build_merged(setups, geometry, limits, notices), options.output)


def check_setup_count(count: int) -> None:
    if count < 2:
        raise InputError(
            "too_few_setups", f"Merging takes two set-ups or more, and there is {count or 'none'}. Send all."
        )
    if count > MAX_SETUPS:
        raise TooLargeError("too_many_setups", f"There are more than {MAX_SETUPS} set-ups. Merge them in stages.")


def setup_of(node: Any, index: int, name: str = "") -> Setup:
    if not name and isinstance(node, Mapping) and isinstance(node.get("name"), str):
        name = node["name"]
    return Setup(name or f"set-up {index + 1}", parse_whole(node, f"setups[{index}]"))


def setup_from_side(side: Side, index: int, name: str) -> Setup:
    return setup_of(_whole(side, name), index, name)


def convert(
    uploads: Sequence[Upload], values: Mapping[str, Any], limits: Limits, geometry: Sequence[Upload] = ()
) -> Document:
    """Any saved answer as JSON; and a whole one in any form, on any geometry."""
    output = _options(OutputOptions, {}, (), values).output
    if len(uploads) > 1:
        raise InputError("several_measurements", "One answer is converted at a time. Send one file.")
    (upload,) = uploads
    side = read_saved(upload.content, "answer", Context(FileOptions(), limits))
    if side is None:
        raise InputError("not_an_answer", "The file holds no saved answer. Send a measurement to /v1/identify/file.")
    if output == "json" and not geometry and not (isinstance(side.whole, dict) and "fit" in side.whole):
        return Document(_as_record(side).model_dump_json(exclude_none=True).encode(), verdict=side.verdict)
    answer = parse_whole(_whole(side, upload.name), "answer")
    if geometry:
        answer = placed(answer, geometry_files(geometry, limits), limits)
    return write_answer(answer, output, [upload.name])


def write_answer(answer: Answer, output: Output, file_names: Sequence[str] = ()) -> Document:
    if output == "uff":
        answer = with_notices_of_nodes(answer)
    verdict = answer.quality.verdict if answer.quality else ""
    match output:
        case "json":
            content = answer.__pydantic_serializer__.to_json(answer)
        case "html":
            content = write_report(answer, file_names)
        case "csv":
            restored = restore(answer)
            content = write_csv(restored.identification, restored.reading, verdict)
        case "uff":
            restored = restore(answer)
            content = write_uff55(restored.identification, restored.reading, restored.placement)
    return Document(content, output, _codes(answer.warnings), verdict)


def _as_record(side: Side) -> Record:
    return Record(**dict(side.answer), quality=RecordQuality(verdict=side.verdict) if side.verdict else None)


def _codes(warnings: Sequence[AnswerWarning]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(warning.code for warning in warnings))


def _whole(side: Side, name: str) -> Any:
    if side.whole is None:
        raise InputError(
            "answer_incomplete",
            f"{quoted(name) if name else 'The file'} holds only the modes. Use the answer saved as JSON or a report.",
        )
    return side.whole


def _options(model: type[Model], request: Mapping[str, Any], keys: Sequence[str], outside: Mapping[str, Any]) -> Model:
    """Options may stand `outside` the JSON too, but not on both sides of it."""
    refuse_unknown(request, (*keys, *model.model_fields), "a key of this request")
    refuse_unknown(outside, model.model_fields, "an option of this request")
    inside = stated({name: value for name, value in request.items() if name not in keys})
    if twice := sorted(inside.keys() & stated(outside).keys()):
        raise InputError("invalid_option", f"`{twice[0]}` is given both in the JSON and beside it. Give it once.")
    return validate(model, inside | stated(outside))
