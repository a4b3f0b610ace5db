"""All the channels of several set-ups, and their places on a geometry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from modalid.contract.answer import Answer
from modalid.contract.geometry import GeometryData
from modalid.contract.options import FileOptions
from modalid.engine.diagnostics import InputError
from modalid.engine.many.merging import linked_order
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.geometry.model import Draft
from modalid.inputs.geometry.placement import NO_NODE
from modalid.limits import Limits
from modalid.outputs.comparison.shapes import Match, match_names


@dataclass(frozen=True)
class Setup:
    name: str
    answer: Answer

    @property
    def runs_along_references(self) -> bool:
        """As with a roving hammer."""
        return self.answer.input.references > self.answer.input.responses

    @property
    def shape_names(self) -> list[str]:
        return self.answer.input.reference_names if self.runs_along_references else self.answer.input.channel_names


@dataclass(frozen=True)
class Layout:
    names: list[str]  # in the order in which they first appear
    matches: list[list[Match]]  # for each set-up, from these channels to its own
    order: list[int]  # in which each set-up shares a channel with those before it


def lay_out(setups: Sequence[Setup], limits: Limits) -> Layout:
    names: list[str] = []
    matches = []
    for setup in setups:
        known = match_names(names, setup.shape_names)
        moved = sorted({*range(len(setup.shape_names))} - {own for _, own, _ in known})
        matches.append([*known, *((len(names) + count, own, 1) for count, own in enumerate(moved))])
        names += [setup.shape_names[own] for own in moved]
        limits.check_channels(len(names), "The merged answer")
    measured = np.zeros((len(setups), len(names)), bool)
    for row, own in zip(measured, matches, strict=True):
        row[[place for place, _, _ in own]] = True
    order = linked_order(measured)
    if apart := [setup for index, setup in enumerate(setups) if index not in order]:
        raise InputError(
            "no_shared_channels",
            f"{quoted(apart[0].name)} has the channels {listed(apart[0].shape_names)}, and none of them is in "
            f"{listed(setups[index].name for index in order)}, so its shapes cannot be scaled. Give the sensors that "
            "stayed in place the same name in every set-up, as with `channel_names`.",
        )
    return Layout(names, matches, order)


def joined_geometry(setups: Sequence[Setup], layout: Layout, limits: Limits) -> GeometryData | None:
    """Nodes of one name are one node. A channel stays where the first set-up that places it has it."""
    draft = Draft()
    places: dict[int, tuple[str, list[float]]] = {}
    for setup, matches in zip(setups, layout.matches, strict=True):
        if (own := setup.answer.geometry) is None:
            continue
        draft.state_unit(own.metres_per_unit)
        for name, place in zip(own.node_names, own.nodes, strict=True):
            draft.add_node(name, place)
        draft.lines += [tuple(own.node_names[node] for node in line) for line in own.lines]
        draft.faces += [tuple(own.node_names[node] for node in face) for face in own.faces]
        for channel, entry, sign in matches:
            if (node := own.shape_nodes[entry]) != NO_NODE:
                places.setdefault(
                    channel, (own.node_names[node], [sign * x + 0.0 for x in own.shape_directions[entry]])
                )
    if not draft.nodes:
        return None
    geometry = draft.finish(Context(FileOptions(), limits))
    index = {name: at for at, name in enumerate(geometry.names)}
    channels = range(len(layout.names))
    return GeometryData(
        node_names=list(geometry.names),
        nodes=geometry.coordinates.tolist(),
        lines=geometry.lines.tolist(),
        faces=geometry.faces.tolist(),
        shape_nodes=[index[places[channel][0]] if channel in places else NO_NODE for channel in channels],
        shape_directions=[places[channel][1] if channel in places else [0.0] * 3 for channel in channels],
        metres_per_unit=geometry.metres_per_unit,
    )
