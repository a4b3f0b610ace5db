"""A geometry as a request states it, and as an answer hands it back."""

from typing import Annotated, TypeAlias

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

Triple: TypeAlias = Annotated[list[float], Field(min_length=3, max_length=3)]


class GeometryInput(BaseModel):
    """Where the channels are. A channel finds its node and its direction by its name, such as `12:+Z`."""

    model_config = ConfigDict(extra="forbid")

    nodes: dict[str, Triple] = Field(
        min_length=1, description="Each node's name and its [x, y, z].", examples=[{"0": [0, 0, 0], "1": [0.5, 0, 0]}]
    )
    lines: list[Annotated[list[str | int], Field(min_length=2)]] | None = Field(
        default=None, description="Each runs through the nodes that it names."
    )
    faces: list[Annotated[list[str | int], Field(min_length=3)]] | None = Field(
        default=None, description="Each names its corners, in their order round the edge."
    )


class GeometryData(BaseModel):
    """Entry i of a mode's `shape` moves node `shape_nodes[i]` by Re(shape[i] · exp(jωt)) · `shape_directions[i]`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    node_names: list[str] = Field(description="One for each of `nodes`.")
    nodes: list[list[float]] = Field(description="[nodes][3]: x, y and z in the global system, in the source's unit.")
    lines: list[list[int]] = Field(description="[lines][2]: the indices of each line's two ends.")
    faces: list[list[int]] = Field(description="[faces][4]: the indices of the corners. A triangle repeats its last.")
    shape_nodes: list[int] = Field(description="For each entry of a shape, the index of its node, or −1 for none.")
    shape_directions: list[list[float]] = Field(
        description="[entries][3]: a unit vector in the global system. Zero for a rotation, or with no node."
    )
    metres_per_unit: Annotated[float, Field(gt=0)] | SkipJsonSchema[None] = Field(
        default_factory=lambda: None,
        exclude_if=lambda value: value is None,
        description="The unit of `nodes`, if the source states it: 0.001 for millimetres.",
    )
