"""The geometry in Universal Files: nodes (datasets 15 and 2411), trace lines (82) and elements (2412)."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from modalid.engine.arrays import Reals
from modalid.inputs.context import Context, listed
from modalid.inputs.geometry.elements import read_elements
from modalid.inputs.geometry.frames import Frames
from modalid.inputs.geometry.model import Draft
from modalid.inputs.geometry.records import Records
from modalid.inputs.readers.uff.datasets import UNITS, datasets, unit_factors

NODES = (15, 2411)
DATASETS = (*NODES, 18, 82, 2412, 2420)


def read_uff_geometry(contents: Iterable[bytes], draft: Draft, context: Context) -> None:
    """The files count as one, so the coordinate systems of each hold for all."""
    frames = Frames()
    found = []
    for content in contents:
        own = [dataset for dataset in datasets(content) if dataset.number in (*DATASETS, UNITS)]
        found += [dataset for dataset in own if dataset.number != UNITS]
        if any(dataset.number in NODES for dataset in own):
            factors = [factor for dataset in own if dataset.number == UNITS for factor in unit_factors(dataset)[:1]]
            draft.state_unit(1 / factors[0] if factors else None)
    exported_in: set[int] = set()
    for dataset in sorted(found, key=lambda dataset: dataset.number in NODES):
        records = Records(dataset, context)
        match dataset.number:
            case 18:
                frames.read_points(records)
            case 2420:
                frames.read_matrices(records)
            case 82:
                _read_trace(records, draft)
            case 2412:
                read_elements(records, draft, context)
            case number:
                for label, definition, displacement, place in _nodes(records):
                    if number == 15:
                        place = frames[definition].place(place)
                    else:  # 2411 names a system too, but holds the part's own coordinates
                        exported_in.add(definition)
                    draft.add_node(str(label), place, frames[displacement].axes_at(place))
    if frames.undefined:
        names = listed(map(str, sorted(frames.undefined)))
        context.warn("frames_assumed", f"The coordinate systems {names} are not defined, and were taken as the global.")
    if local := [str(number) for number in sorted(exported_in) if not frames[number].is_global]:
        context.warn(
            "frames_assumed",
            f"Dataset 2411 names the export systems {listed(local)}. As the format says, its coordinates were still "
            "taken as global. If the structure looks wrong, export it in the global system.",
        )


def _nodes(records: Records) -> Iterator[tuple[int, int, int, Reals]]:
    """Dataset 15 has a node on one line, and 2411 on two."""
    while records:
        numbers = records.reals(7)
        if not all(number.is_integer() for number in numbers[:4]):
            raise records.fault("does not start a node with four whole numbers")
        yield int(numbers[0]), int(numbers[1]), int(numbers[2]), np.array(numbers[4:])


def _read_trace(records: Records, draft: Draft) -> None:
    _, count = records.integers(2)
    if count > 0:
        records.line()
        for pen_is_down, nodes in groupby(records.integers(count), key=bool):
            if pen_is_down:
                draft.add_line(map(str, nodes))
