"""The requests to merge set-ups, and to write an answer in another form."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from modalid.contract.answer import Answer
from modalid.contract.geometry import GeometryInput

MAX_SETUPS = 200


class OutputOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    output: Literal["json", "csv", "uff", "html"] = Field(
        default="json",
        description="The answer as JSON, a CSV mode table, Universal File dataset 55, or a self-contained HTML report.",
    )


class MergeRequest(OutputOptions):
    """Answers for one structure. Channels of the same name are the sensors that stayed in place."""

    setups: list[Answer] = Field(min_length=2, max_length=MAX_SETUPS, description="Whole answers, of any release.")
    geometry: GeometryInput | None = Field(default=None, description="By default, that of the set-ups.")
