"""The request to compare two sets of modes, and its answer."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from modalid.contract.answer import Absent, AnswerWarning, Part, optional
from modalid.contract.validation import quoted
from modalid.engine.diagnostics import InputError
from modalid.errors import TooLargeError

MAX_MODES = 1000
LARGEST = 1e100  # its square is still a number


def as_list(value: Any) -> Any:
    """MATLAB writes a list of one as the bare value."""
    return [value] if isinstance(value, int | float | str | Mapping) else value


Number: TypeAlias = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Deviation: TypeAlias = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Numbers: TypeAlias = Annotated[list[Number], Field(fail_fast=True), BeforeValidator(as_list)]
Names: TypeAlias = Annotated[list[str], Field(fail_fast=True), BeforeValidator(as_list)]


class ComparedShape(BaseModel):
    real: Numbers = Field(description="One for each channel.", examples=[[1.0, -0.5]])
    imag: Numbers | None = Field(default=None, description="The imaginary parts, if any.", examples=[[0.0, 0.0]])

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.imag is not None and len(self.imag) != len(self.real):
            raise ValueError("`real` and `imag` should be of one length")
        return self


class ComparedMode(BaseModel):
    """What a comparison reads of a mode. Other keys may be there."""

    natural_frequency_hz: float = Field(
        strict=True,
        ge=-LARGEST,
        le=LARGEST,
        description="In Hz. Rigid-body modes at 0 are passed over.",
        examples=[10.0],
    )
    natural_frequency_std_hz: Deviation | None = Field(default=None, description="Without it, the value is exact.")
    damping_ratio: float | None = Field(default=None, strict=True, ge=-1, le=1, description="Never per cent.")
    damping_ratio_std: Deviation | None = Field(default=None, description="Without it, the value is exact.")
    confidence: float | None = Field(default=None, strict=True, ge=0, le=1, description="Without it, the mode is sure.")
    shape: ComparedShape | None = Field(default=None, description="Without it, modes are paired by frequency.")


class ComparedPole(BaseModel):
    """What a comparison reads of a rejected pole."""

    natural_frequency_hz: Number = Field(description="In Hz.", examples=[50.0])


class ComparedInput(BaseModel):
    """What a comparison reads of an answer's `input`."""

    format: str | None = Field(default=None, description="`uff55` says that the values have six digits, and no names.")
    channel_names: Names = Field(default_factory=list, description="One for each response.")
    reference_names: Names = Field(default_factory=list, description="One for each reference.")
    frequency_min_hz: Number | None = Field(default=None, description="The low end of the band that was reported.")
    frequency_max_hz: Number | None = Field(default=None, description="Its high end.")

    @property
    def shape_names(self) -> list[str]:
        return max(self.channel_names, self.reference_names, key=len)


class ComparedAnswer(BaseModel):
    """What a comparison reads of an answer, of any release. Other keys may be there."""

    modes: list[ComparedMode] = Field(max_length=MAX_MODES, fail_fast=True, description="In any order.")
    input: ComparedInput | None = Field(default=None, description="Names the channels. Without it, their order counts.")
    rejected: Annotated[list[ComparedPole], BeforeValidator(as_list)] | None = Field(
        default=None, description="A mode that the other side has here is neither missing nor new."
    )

    @property
    def shape_names(self) -> list[str]:
        return self.input.shape_names if self.input else []

    @property
    def rejected_hz(self) -> list[float]:
        return [pole.natural_frequency_hz for pole in self.rejected or ()]


AnyAnswer = TypeVar("AnyAnswer", bound=ComparedAnswer)
AnyModel = TypeVar("AnyModel", bound=BaseModel)


class ComparisonOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    frequency_tolerance: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="A shift within this fraction of the baseline's frequency is no change: 0.01 is one per cent.",
        examples=[0.01],
    )
    damping_tolerance: float | None = Field(
        default=None,
        ge=0,
        le=LARGEST,
        description="A shift within this fraction of the baseline's damping ratio is no change.",
        examples=[0.2],
    )


class CompareRequest(ComparisonOptions):
    """Two answers, or just their modes."""

    baseline: ComparedAnswer | list[ComparedMode] = Field(description="The structure as it was, or should be.")
    current: ComparedAnswer | list[ComparedMode] = Field(description="The structure as it is.")


class ModePair(Part):
    """One mode on both sides. Shifts are current − baseline."""

    baseline: int = Field(description="Its index in the baseline's modes.", examples=[0])
    current: int = Field(description="Its index in the current modes.", examples=[0])
    frequency_shift_hz: float = Field(description="Of the natural frequency.", examples=[-0.21])
    frequency_shift_std_hz: float | Absent = optional("Its standard deviation, if either side has one.")
    damping_shift: float | Absent = optional("Of the damping ratio, if both sides have one.")
    damping_shift_std: float | Absent = optional("Its standard deviation, if either side has one.")
    mac: float | Absent = optional("Of the two shapes, if they share two channels or more.")
    changed: bool = Field(description="A shift exceeds both its tolerance and what noise allows for this many modes.")


class Comparison(Part):
    """Whether a structure has changed, and how."""

    changed: bool = Field(description="A pair changed, or a confident mode is missing or new.")
    pairs: list[ModePair] = Field(description="One to one, in the baseline's order.")
    missing: list[int] = Field(description="The indices of the baseline's modes that the other side does not show.")
    new: list[int] = Field(description="The indices of the current modes that the baseline does not show.")
    warnings: list[AnswerWarning] = Field(description="Whatever limits the comparison.")
    mac: list[list[float]] | Absent = optional("The cross-MAC, [baseline modes][current modes], if pairs have a `mac`.")


def parse_answer(node: Any, place: str) -> ComparedAnswer:
    """An answer, its list of modes, or one mode. `place` names it in a refusal."""
    return parse_modes(ComparedAnswer, node, place, MAX_MODES)


def parse_modes(model: type[AnyAnswer], node: Any, place: str, most: int) -> AnyAnswer:
    is_answer = isinstance(node, Mapping) and "natural_frequency_hz" not in node
    answer = dict(node) if is_answer else {"modes": node}
    if isinstance(answer.get("modes"), Mapping):
        answer["modes"] = [answer["modes"]]
    if isinstance(answer.get("modes"), list | tuple) and len(answer["modes"]) > most:
        raise TooLargeError("too_many_modes", f"`{place}` has more than {most} modes. Send those of one band.")
    remedy = "Send an answer, or a list of modes that each have `natural_frequency_hz`."
    return parse_part(model, answer, place, remedy, skip=0 if is_answer else 1)


def parse_part(model: type[AnyModel], node: Any, place: str, remedy: str, code: str = "", skip: int = 0) -> AnyModel:
    """A refusal names the first fault by its path, less the first `skip` steps."""
    try:
        return model.model_validate(node)
    except ValidationError as error:
        fault = error.errors(include_url=False, include_input=False)[0]
    steps = (f"[{step}]" if isinstance(step, int) else f".{quoted(step)[1:-1]}" for step in fault["loc"][skip:])
    place += "".join(steps)
    if fault["type"] == "missing":
        raise InputError(code or "missing_key", f"`{place}` is missing. {remedy}")
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").partition(" or instance")[0]
    raise InputError(code or "wrong_type", f"`{place}`: {cause[:100]}. {remedy}")


def comparison_example() -> dict[str, Any]:
    def modes(*frequencies_hz: float) -> list[dict[str, float]]:
        return [{"natural_frequency_hz": hz, "natural_frequency_std_hz": 0.01} for hz in frequencies_hz]

    value = {"baseline": modes(10.0, 62.5), "current": modes(9.8, 62.51), "frequency_tolerance": 0.01}
    return {"modes": {"summary": "The first of two modes has fallen by 2 %", "value": value}}
