"""Gives each entry of a shape the number of a node and a direction, as a Universal File needs them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.diagnostics import Notice
from modalid.inputs.context import listed
from modalid.inputs.geometry.names import point_named
from modalid.inputs.geometry.placement import NO_NODE, Placement
from modalid.inputs.reading import Dof, Reading
from modalid.outputs.uff_geometry import node_labels

_Z = 3
_NUMBERED = re.compile(r"(?:[^/]*[ :])?([1-9]\d{0,8})")
_SAME_DIRECTION = 1e-3  # sensors less than a twentieth of a degree apart measure one direction


@dataclass(frozen=True)
class Nodes:
    geometry_labels: list[int]  # one for each node of the geometry, if there is one
    labels: list[int]  # one for each entry of a shape
    directions: Reals  # (entries, 6): along x, y and z, then about them
    notices: list[Notice]

    @property
    def width(self) -> int:
        return 6 if self.directions[:, 3:].any() else 3

    def motions(self, shapes: Complexes) -> dict[int, Complexes]:
        """From (modes, entries) to each node's (modes, width): the least motion that fits its entries best."""
        entries = defaultdict(list)
        for entry, label in enumerate(self.labels):
            entries[label].append(entry)
        return {
            label: shapes[:, own] @ np.linalg.pinv(self.directions[own, : self.width], _SAME_DIRECTION).T.round(12)
            for label, own in entries.items()
        }


def number_nodes(reading: Reading, placement: Placement | None) -> Nodes:
    """Where neither a geometry nor the source names nodes, entry n of the shape is node n + 1, along z."""
    names = reading.shape_names
    dofs: list[Dof | None] = [*reading.shape_dofs] or [_dof_named(name, reading) for name in names]
    if placement is None and None in dofs:
        dofs = [None] * len(names)
    directions = np.zeros((len(names), 6))
    for entry, dof in enumerate(dofs):
        direction = (dof.direction if dof else 0) or _Z  # a scalar is written along z
        directions[entry, abs(direction) - 1] = np.sign(direction)
    labels = [dof.node if dof else 0 for dof in dofs]
    notices = []
    geometry_labels: list[int] = []
    if placement:
        geometry_labels = node_labels(placement.geometry) or []
        if not geometry_labels:
            geometry_labels = list(range(1, len(placement.geometry.names) + 1))
            notices.append(Notice("nodes_renumbered", "The format has no names, so the nodes are numbered from 1."))
        if reading.kg_per_mass_unit and not placement.geometry.metres_per_unit:
            message = "The geometry states no unit, and the file calls it metres. Head its columns as in 'x (mm)'."
            notices.append(Notice("geometry_assumed", message))
        labels = _on_the_geometry(placement, geometry_labels, labels, directions)
    notices += _part_or_merge(names, labels, directions)
    spare = count(max(0, *labels, *geometry_labels) + 1)
    return Nodes(geometry_labels, [label or next(spare) for label in labels], directions, notices)


def _dof_named(name: str, reading: Reading) -> Dof | None:
    point = point_named(name)
    number = _NUMBERED.fullmatch(point.node[-200:])
    return Dof(int(number[1]), point.direction) if number and (point.direction or reading.format == "uff") else None


def _on_the_geometry(placement: Placement, geometry_labels: list[int], own: list[int], directions: Reals) -> list[int]:
    """Turns the directions to the global axes. An entry with no node keeps its own label, unless that is taken."""
    taken = set(geometry_labels)
    labels = []
    for entry, node in enumerate(placement.nodes):
        if node == NO_NODE:
            labels.append(0 if own[entry] in taken else own[entry])
        else:
            labels.append(geometry_labels[node])
            directions[entry] = np.roll([*placement.directions[entry], 0, 0, 0], 3 * placement.is_rotation[entry])
    return labels


def _part_or_merge(names: tuple[str, ...], labels: list[int], directions: Reals) -> list[Notice]:
    """A point that was measured twice is averaged. Two components' points that share a number lose it for one."""
    first: dict[tuple[float, ...], str] = {}
    repeated, parted = [], []
    for entry, name in enumerate(names):
        key = (labels[entry], *np.abs(directions[entry]))
        point = point_named(name).node.rpartition(": ")[2]  # without the name of its file
        if labels[entry] and key in first and first[key] == point:
            repeated.append(name)
        elif labels[entry] and key in first:
            parted.append(name)
            labels[entry] = 0
        first.setdefault(key, point)
    notices = []
    if repeated:
        notices.append(
            Notice("point_repeated", f"{listed(repeated)}: measured more than once, and written as the mean.")
        )
    if parted:
        notices.append(
            Notice("nodes_renumbered", f"{listed(parted)}: another point has that number, so they got new ones.")
        )
    return notices
