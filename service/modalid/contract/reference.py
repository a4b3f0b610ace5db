"""What tracking learnt from a baseline, as users store it. Version 1 is kept for good: a change needs a new one."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from modalid.contract.answer import Absent, optional
from modalid.contract.comparison import LARGEST, Names, Number, Numbers, as_list

MAX_CONDITIONS = 20
MAX_TRACKED_MODES = 600  # each shows in a third of the records, which hold up to 200

Count: TypeAlias = Annotated[int, Field(ge=0, le=10**9)]
Logarithm: TypeAlias = Annotated[float, Field(strict=True, ge=-1e3, le=1e3)]
Spread: TypeAlias = Annotated[float, Field(strict=True, ge=0, le=1e3)]
Frequency: TypeAlias = Annotated[float, Field(strict=True, ge=0.5 / LARGEST, le=2 * LARGEST)]
Moderates: TypeAlias = Annotated[
    list[Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]], BeforeValidator(as_list)
]


def _row(description: str) -> Any:
    """MATLAB and LabVIEW may lose an empty array, so none is required."""
    return Field(default_factory=list, description=description)


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class StoredCondition(Stored):
    """A condition enters as (value − mean) / (highest − lowest), or as 0 if it never varied."""

    name: str = Field(description="As in the records.")
    mean: Number = Field(description="Over the baseline.")
    lowest: Number = Field(description="In the baseline.")
    highest: Number = Field(description="In the baseline.")


class StoredPattern(Stored):
    """What a mode is recognized by."""

    natural_frequency_hz: Frequency = Field(description="The median, at the mean conditions.")
    spread: Spread = Field(description="The scatter that the common shift leaves, as a fraction.")
    slopes: Moderates = _row("Of the log frequency, for each condition.")
    steady: bool = Field(description="Whether it is expected in every record.")
    damping_ratio: Logarithm | Absent = optional("The median.")
    shape_real: Numbers = _row("For each channel.")
    shape_imag: Numbers = _row("For each channel.")


class StoredMode(Stored):
    pattern: StoredPattern = Field(description="What it is recognized by.")
    found: Count = Field(ge=1, description="The number of records that show it.")
    coefficients: Moderates = Field(description="Of the log frequency: a constant, then one for each condition.")
    covariance: Moderates = Field(description="Of its residual with that of each mode.")
    freedom: Count = Field(ge=1, description="The degrees of freedom of its scatter.")
    calibration: float = Field(ge=0, le=1e15, description="Scales the error of its prediction from the other modes.")
    noise: Spread = Field(description="The median stated deviation, as a fraction of the frequency.")
    log_damping: Logarithm | Absent = optional("The mean logarithm of the damping ratio.")
    log_damping_std: Spread | Absent = optional("Its scatter.")


class StoredTally(Stored):
    total: Count = Field(description="Over the baseline.")
    most: Count = Field(description="In one record.")


class StoredReference(Stored):
    """Store it whole, and send it back unchanged."""

    version: Literal[1] = Field(description="Of this format.")
    records: Count = Field(ge=2, description="The number of records that it was learnt from.")
    channel_names: Names = _row("One for each entry of the shapes, if they were named.")
    conditions: Annotated[list[StoredCondition], BeforeValidator(as_list), Field(max_length=MAX_CONDITIONS)] = _row(
        "Those of the baseline."
    )
    modes: Annotated[list[StoredMode], BeforeValidator(as_list)] = Field(
        min_length=1, max_length=MAX_TRACKED_MODES, description="By rising frequency."
    )
    leverage: Moderates = Field(description="The inverse of the regression's Gram matrix, row after row.")
    ridge: float = Field(ge=1e-6, le=1e3, description="Of the prediction of each mode from the others.")
    lost: StoredTally = Field(description="Steady modes that a record did not show.")
    new: StoredTally = Field(description="Confident modes that are not tracked.")
    most_displaced: Count = Field(description="In one record: modes that were lost while as many were new.")
