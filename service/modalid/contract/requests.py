"""The request bodies and the problem document, as OpenAPI describes them.

Arrays are not validated through these models, which would make a Python float of every number:
`modalid.inputs.readers.json.arrays` does that job, and a test holds the two to the same verdicts.
"""

from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from modalid.contract.geometry import GeometryInput
from modalid.contract.options import MAX_NAME_LENGTH, Options

Row: TypeAlias = Annotated[list[float], Field(min_length=1)]
Matrix: TypeAlias = Annotated[list[Row], Field(min_length=1)]
Channels: TypeAlias = Row | Matrix | Annotated[list[Matrix], Field(min_length=1)]


class FrfInput(BaseModel):
    """Frequency response functions. The axis need not start at 0 or be even."""

    model_config = ConfigDict(extra="forbid")

    frequency_hz: Row = Field(description="[lines]")
    real: Channels = Field(description="[lines], [responses][lines] or [responses][references][lines].")
    imag: Channels = Field(description="In the same shape as `real`.")


class HitInput(BaseModel):
    """One blow of a hammer, and the responses to it."""

    model_config = ConfigDict(extra="forbid")

    force: Row = Field(description="[samples]")
    response: Row | Matrix = Field(description="[samples] or [responses][samples].")
    reference: Annotated[str, Field(max_length=MAX_NAME_LENGTH)] | int | None = Field(
        default=None, description="The name of the place struck. Hits with the same name are averaged."
    )


class IdentifyRequest(Options):
    """Exactly one of `impulse_response`, `frf`, `hits` and `response`, and any options."""

    impulse_response: Channels | None = Field(
        default=None,
        description="[samples], [responses][samples] or [responses][references][samples]. A free decay counts.",
    )
    frf: FrfInput | None = Field(default=None, description="Frequency response functions.")
    hits: Annotated[list[HitInput], Field(min_length=1)] | None = Field(default=None, description="Hammer records.")
    response: Row | Matrix | None = Field(
        default=None, description="One recording of anything: [samples] or [channels][samples]."
    )
    force: Row | None = Field(default=None, description="[samples]: the measured input behind `response`, if any.")
    geometry: GeometryInput | None = Field(
        default=None, description="Places the channels, so that shapes can be drawn."
    )


class ProblemDocument(BaseModel):
    """An error, after RFC 9457."""

    type: str = Field(description="Always `about:blank`; `code` tells errors apart.", examples=["about:blank"])
    title: str = Field(description="The name of the status.", examples=["Unprocessable Entity"])
    status: int = Field(description="The HTTP status.", examples=[422])
    code: str = Field(description="Stable, for programs. More may be added.", examples=["unknown_option"])
    detail: str = Field(
        description="The cause, the place and the remedy, for people.",
        examples=["`metod` is not an option. Did you mean `method`?"],
    )
    request_id: str = Field(description="Also in the X-Request-ID header and in the log.")


def request_examples() -> dict[str, Any]:
    """One mode at 10 Hz with 3 % damping, as each kind of measurement."""
    rate_hz, omega, damping = 100, 2 * np.pi * 10, 0.03
    time = np.arange(128) / rate_hz
    decay = np.exp(-damping * omega * time) * np.sin(omega * np.sqrt(1 - damping**2) * time)
    lines = np.arange(1, 81) / 4
    frf = 1 / (1 - (lines / 10) ** 2 + 2j * damping * lines / 10)
    force = np.zeros(len(time))
    force[4:7] = 0.5, 1, 0.5

    def listed(values: Any) -> Any:
        return (values.round(4) + 0.0).tolist()  # adding zero turns -0.0 into 0.0

    hit = {"force": listed(force), "response": listed(np.convolve(force, decay)[: len(time)])}
    values = {
        "impulse_response": {"sample_rate_hz": rate_hz, "impulse_response": listed(decay)},
        "frf": {"frf": {"frequency_hz": listed(lines), "real": listed(frf.real), "imag": listed(frf.imag)}},
        "hits": {"sample_rate_hz": rate_hz, "hits": [hit]},
    }
    return {kind: {"summary": f"{kind}: 10 Hz, 3 % damping", "value": value} for kind, value in values.items()}
