"""The `geometry` of a JSON request or a Python call."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from modalid.contract.options import MAX_NAME_LENGTH
from modalid.contract.validation import quoted, refuse_unknown
from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.geometry.model import Draft

KEYS = ("nodes", "lines", "faces")


def read_mapping(geometry: Any, draft: Draft, context: Context) -> None:
    if not isinstance(geometry, Mapping):
        raise InputError("wrong_type", "`geometry` must be an object with `nodes`, and any `lines` and `faces`.")
    refuse_unknown(geometry, KEYS, "a key of `geometry`")
    if "nodes" not in geometry:
        raise InputError("missing_key", "`geometry` lacks `nodes`. Give each node's name and its [x, y, z].")
    if not isinstance(geometry["nodes"], Mapping):
        raise InputError("wrong_type", '`geometry.nodes` must be an object, such as {"12": [0.1, 0.2, 0]}.')
    context.claim_values(3 * len(geometry["nodes"]))
    for name, place in geometry["nodes"].items():
        if not (_is_list(place) and len(place) == 3 and all(map(_is_number, place))):
            raise InputError("wrong_shape", f"The node {quoted(name)} of `geometry` must be three numbers: [x, y, z].")
        draft.add_node(_name(name, "geometry.nodes"), place)
    for names in _pieces(geometry, "lines", 2, draft, context):
        draft.add_line(names)
    for names in _pieces(geometry, "faces", 3, draft, context):
        draft.add_face(names)


def _pieces(geometry: Mapping[str, Any], key: str, fewest: int, draft: Draft, context: Context) -> Iterator[list[str]]:
    pieces: Any = [] if geometry.get(key) is None else geometry[key]
    if not _is_list(pieces):
        raise InputError("wrong_type", f"`geometry.{key}` must be a list of lists of nodes' names.")
    is_one = len(pieces) > 0 and not any(map(_is_list, pieces))  # MATLAB writes a matrix of one row as that row
    for index, piece in enumerate([pieces] if is_one else pieces):
        place = f"geometry.{key}[{index}]"
        if not _is_list(piece) or len(piece) < fewest:
            raise InputError("wrong_shape", f"`{place}` must be a list of at least {fewest} nodes' names.")
        context.claim_values(len(piece))
        names = [_name(item, place) for item in piece]
        if unknown := [name for name in names if name not in draft.nodes]:
            raise InputError("geometry_invalid", f"`{place}` names {quoted(unknown[0])}. Add it to `geometry.nodes`.")
        yield names


def _is_list(node: Any) -> bool:
    return isinstance(node, list | tuple) or (isinstance(node, np.ndarray) and node.ndim > 0)


def _is_number(node: Any) -> bool:
    return isinstance(node, Real) and not isinstance(node, bool)


def _name(node: Any, place: str) -> str:
    if _is_number(node) and float(node).is_integer():
        return str(int(node))
    if isinstance(node, str) and 0 < len(node) <= MAX_NAME_LENGTH and node.isprintable():
        return str(node)
    raise InputError(
        "wrong_type", f"A name in `{place}` must be a whole number or 1 to {MAX_NAME_LENGTH} printable letters."
    )
