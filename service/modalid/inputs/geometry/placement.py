"""Finds each entry of a mode's shape its node and its direction."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.inputs.context import Context, listed
from modalid.inputs.geometry.model import Geometry
from modalid.inputs.geometry.names import DIRECTIONS, bare_name, point_named
from modalid.inputs.reading import Reading

NO_NODE = -1
_Z = 3
_TWO_POINTS = " / "  # between the response and the reference of a function that is in no grid
_AFTER_A_FILE = ": "
_PARTING = re.compile(r"[\s:]+")
_PREFIX = re.compile(r".*[\s:]")


@dataclass(frozen=True)
class Placement:
    geometry: Geometry
    nodes: Indices  # (entries,), or NO_NODE
    directions: Reals  # (entries, 3): global unit vectors, along or about which an entry moves; zero with no node
    is_rotation: Indices  # (entries,), 0 or 1


def place(geometry: Geometry, reading: Reading, context: Context) -> Placement:
    names = reading.shape_names
    finder = _Finder(geometry.names)
    found = [finder.find(name) for name in names]
    for at, dof in enumerate(reading.shape_dofs):
        # The node's number goes before a looser reading of the name, but not before a node of the very name.
        named = finder.node_called(point_named(names[at]).node)
        if (node := finder.node_called(str(dof.node)) if named == NO_NODE else named) != NO_NODE:
            found[at] = node, dof.direction
    # Matching indices to nodes counted from 1 would put every channel on its neighbour's place.
    are_indices = names == tuple(map(str, range(len(names)))) and found[0][0] == NO_NODE
    are_strangers = not geometry.has_names and all(node == NO_NODE for node, _ in found)
    if (are_indices or are_strangers) and len(names) == len(geometry.names):
        found = [(node, point_named(name).direction) for node, name in enumerate(names)]
        lacking = "channels" if are_indices else "nodes"
        context.warn("nodes_by_order", f"The {lacking} have no names, so the channels took the nodes in their order.")
    _report_shared_nodes(names, [node for node, _ in found], geometry, context)
    if lost := [name for name, (node, _) in zip(names, found, strict=True) if node == NO_NODE]:
        context.warn(
            "channels_unplaced",
            f"The geometry has no node for {listed(lost)}, which move nothing. Name each channel for its node and "
            f"direction, such as '12:+Z'. The nodes are {listed(geometry.names)}.",
        )
    across = _thinnest_axis(geometry.coordinates)
    if undirected := [name for name, (node, way) in zip(names, found, strict=True) if node != NO_NODE and not way]:
        context.warn(
            "direction_assumed",
            f"The names {listed(undirected)} state no direction, so they move along {DIRECTIONS[across]}, in which the "
            "structure is thinnest. A name such as '12:+Z' states one.",
        )
    nodes, ways = np.array(found).T
    directions = geometry.axes[nodes, (np.abs(ways) - 1) % 3] * np.sign(ways)[:, None]
    directions[ways == 0] = np.eye(3)[across - 1]
    directions[nodes == NO_NODE] = 0
    return Placement(geometry, nodes, directions + 0.0, (np.abs(ways) > _Z).astype(int))


def _report_shared_nodes(names: Sequence[str], nodes: Sequence[int], geometry: Geometry, context: Context) -> None:
    """The points of two components that have one number, where the geometry knows only numbers."""
    components: defaultdict[int, dict[str, str]] = defaultdict(dict)
    for name, node in zip(names, nodes, strict=True):
        point = point_named(name).node.rpartition(_AFTER_A_FILE)[2]
        component = _PREFIX.match(point[:200]) if node != NO_NODE else None
        if component and _loosely(point[component.end() :]) == _loosely(geometry.names[node]):
            components[node].setdefault(_loosely(component[0]), name)
    if sharing := [name for own in components.values() if len(own) > 1 for name in own.values()]:
        context.warn(
            "nodes_shared",
            f"The channels {listed(sharing)} belong to different components, but the geometry has one node for each "
            "number, so they move the same. If they are different points, name the nodes as 'wing:1' and 'tail:1'.",
        )


def _thinnest_axis(coordinates: Reals) -> int:
    """A plate or a beam bends across itself. Of equals, the last."""
    return _Z - int(np.ptp(coordinates, axis=0)[::-1].argmin())


class _Finder:
    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: at for at, name in enumerate(names)}
        self._loose: dict[str, int] = {}
        for at, name in enumerate(names):
            self._loose[_loosely(name)] = NO_NODE if _loosely(name) in self._loose else at

    def find(self, channel: str) -> tuple[int, int]:
        """The node, and the direction or 0."""
        for name, direction in _readings(channel):
            if (node := self.node_called(name)) != NO_NODE:
                return node, direction
        return NO_NODE, 0

    def node_called(self, name: str) -> int:
        return self._exact.get(name, self._loose.get(_loosely(name), NO_NODE))


def _readings(channel: str) -> Iterator[tuple[str, int]]:
    """From the most literal to the loosest, which keeps only the end of the name, or its file's."""
    point = point_named(channel)
    yield channel, point.direction
    yield bare_name(channel), point.direction
    if _TWO_POINTS not in point.node:
        yield point.node, point.direction
        last = _PREFIX.sub("", point.node, count=1) if len(point.node) < 200 else ""
        if point.direction:
            yield last, point.direction
        # Files that name their channel alike are told apart by their own names, which then are the points.
        if _AFTER_A_FILE in channel:
            file = point_named(channel.partition(_AFTER_A_FILE)[0])
            yield file.node, file.direction or point.direction
        yield last, point.direction


def _loosely(name: str) -> str:
    """Whatever parts a component from its point, and however many zeros lead a number."""
    parts = filter(None, _PARTING.split(name.casefold()))
    return " ".join((part.lstrip("0") or "0") if part.isdigit() else part for part in parts)
