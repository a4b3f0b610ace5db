"""The request to judge records against a baseline, and its answer."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, BeforeValidator, Field

from modalid.contract.answer import Absent, AnswerWarning, Part, optional
from modalid.contract.comparison import ComparedAnswer, ComparedMode, ComparisonOptions, Number, as_list
from modalid.contract.reference import MAX_CONDITIONS, StoredReference

MAX_RECORDS = 50_000  # the baseline's and the others together
MAX_RECORD_MODES = 200
MAX_MODES_IN_ALL = 1_000_000
MAX_NAME_LENGTH = 1000
DEFAULT_FALSE_ALARM_RATE = 0.01

Verdict: TypeAlias = Literal["pass", "fail", "retest"]


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class RecordQuality(BaseModel):
    """What tracking reads of an answer's `quality`."""

    verdict: str | None = Field(default=None, description="With `retest`, the record is not judged.")
    reasons: Annotated[list[str], BeforeValidator(as_list)] | None = Field(default=None, description="Codes.")


class Record(ComparedAnswer):
    """An answer of any release, or just its modes. Other keys may be there."""

    name: Annotated[str, Field(max_length=MAX_NAME_LENGTH), BeforeValidator(_number_as_text)] | None = Field(
        default=None, description="Returned with its verdict.", examples=["part 17"]
    )
    conditions: Annotated[dict[str, Number], Field(max_length=MAX_CONDITIONS)] | None = Field(
        default=None, description="What else moves the modes, by name.", examples=[{"temperature": 21.5}]
    )
    quality: RecordQuality | None = Field(default=None, description="As in an answer.")


class TrackOptions(ComparisonOptions):
    false_alarm_rate: float = Field(
        default=DEFAULT_FALSE_ALARM_RATE,
        ge=1e-9,
        le=0.5,
        description="The share of good records that may fail.",
        examples=[0.01],
    )
    include: tuple[Literal["curves"], ...] = Field(default=(), description="Plot data to add to a JSON answer.")
    output: Literal["json", "csv", "html"] = Field(
        default="json", description="The answer as JSON, a CSV table with a row for each record, or an HTML report."
    )


class TrackRequest(TrackOptions):
    """One of `baseline` and `reference`, and the records to judge."""

    baseline: list[Record | list[ComparedMode]] | None = Field(
        default=None, description="Records of the healthy structure, or of good parts."
    )
    reference: StoredReference | None = Field(default=None, description="From an earlier answer.")
    records: list[Record | list[ComparedMode]] | None = Field(default=None, description="Those to judge.")
    conditions: str | None = Field(
        default=None,
        description="The text of a table with the column `name`, for the records, and a column for each condition.",
        examples=["name,temperature\npart 17,21.5\n"],
    )


class TrackedMode(Part):
    """One mode of the baseline."""

    natural_frequency_hz: float = Field(description="Its mean, at the mean conditions.", examples=[812.4])
    natural_frequency_std_hz: float = Field(description="The scatter that the conditions leave.", examples=[4.9])
    damping_ratio: float | Absent = optional("Its geometric mean, if the records state one.")
    damping_ratio_std: float | Absent = optional("Its scatter.")
    found_share: float = Field(description="The share of the baseline's records that show it.", examples=[1.0])


class JudgedRecord(Part):
    name: str = Field(description="As it was sent, or else its number from 1.", examples=["part 17"])
    verdict: Verdict = Field(description="`retest` where the measurement is at fault.")
    distance: float = Field(
        description="Of the test that decided: a shift in standard deviations, or a count of modes.", examples=[9.1]
    )
    limit: float = Field(
        description="What that test allows. A record passes unless `distance` exceeds it.", examples=[5.2]
    )
    message: str = Field(description="Which mode moved, and by how much.")
    partners: list[int] = Field(description="For each tracked mode, its index in the record's modes, or −1.")


class TrackCurves(Part):
    """Every record's frequencies and limits. The baseline's records come first, if it was sent."""

    names: list[str] = Field(description="One for each record.")
    roles: list[Literal["baseline", "left_out", Verdict]] = Field(description="One for each record.")
    condition_names: list[str] = Field(description="Those that the baseline was regressed on.")
    conditions: list[list[float]] = Field(description="[conditions][records]")
    natural_frequency_hz: list[list[float]] = Field(description="[modes][records]; 0 where the record lacks the mode.")
    lower_hz: list[list[float]] = Field(description="[modes][records]: the limit for that mode taken alone.")
    upper_hz: list[list[float]] = Field(description="[modes][records]")


class Tracking(Part):
    """What a baseline showed, and the verdict on each record."""

    modes: list[TrackedMode] = Field(description="By rising frequency.")
    records: list[JudgedRecord] = Field(description="In the order of the request.")
    reference: StoredReference = Field(description="What was learnt. It may be sent in place of `baseline`.")
    warnings: list[AnswerWarning] = Field(description="Whatever limits the verdicts.")
    curves: TrackCurves | Absent = optional("Only with `include=curves`.")


def tracking_example() -> dict[str, Any]:
    def part(name: str, *frequencies_hz: float) -> dict[str, Any]:
        return {"name": name, "modes": [{"natural_frequency_hz": hz} for hz in frequencies_hz]}

    good = [(812.1, 1490.3), (811.8, 1489.6), (812.4, 1490.9), (812.0, 1489.9), (811.6, 1489.5)]
    value = {
        "baseline": [part(f"good {number}", *hz) for number, hz in enumerate(good, 1)],
        "records": [part("part 16", 812.2, 1490.1), part("part 17", 812.0, 1460.0)],
    }
    return {"parts": {"summary": "The second mode of part 17 has fallen by 2 %", "value": value}}
