"""Channels find their nodes under the names that analysers and spreadsheets give them."""

import numpy as np
import pytest

from inputs.exports import as_testlab
from inputs.geometry.drawings import codes, recording, refusal, task_of
from inputs.specimens import FRF, NOISY, RATE, TIME, table
from modalid import pipeline
from modalid.inputs.reading import Upload
from modalid.limits import Limits

COMPONENTS = [as_testlab(FRF[0], DOF_id="wing:1:+Z"), as_testlab(FRF[1], DOF_id="tail:1:+Z")]
NUMBERED = "node,x,y,z\n1,0,0,0\n2,1,0,0\n3,2,1,0\n"


def test_testlabs_points_find_the_nodes_of_their_components():
    task = task_of(*COMPONENTS, "node,x,y,z\n1,5,5,5\ntail:1,0,0,0\nwing:1,1,0,0\n")
    assert (task.placement.nodes.tolist(), "nodes_shared" in codes(task)) == ([2, 1], False)


def test_two_components_on_one_numbered_node_are_named():
    assert "nodes_shared" in codes(task_of(*COMPONENTS, NUMBERED))
    assert "nodes_shared" in codes(task_of(recording("wing:1:+Z", "tail:1:+Y"), NUMBERED))
    assert not codes(task_of(recording("wing:1:+Z", "wing:1:+Y"), NUMBERED))


@pytest.mark.parametrize("channel", ["PCB1", "acc 1", "acc_z"])
def test_files_that_are_named_for_their_points(channel):
    files = [Upload(recording(channel).encode(), name) for name in ("03.txt", "01.txt")]
    task = pipeline.from_files([*files, Upload(NUMBERED.encode(), "nodes.csv")], {}, Limits())
    assert task.placement.nodes.tolist() == [2, 0]


@pytest.mark.parametrize(("names", "nodes"), [(("2:+Z", "1:+Z"), [1, 0]), (("tip", "mid"), [0, 1])])
def test_a_table_of_places_alone_numbers_its_nodes(names, nodes):
    task = task_of(recording(*names), "x (m),y (m),z (m)\n0,0,0\n0.5,0,0\n")
    assert (task.placement.nodes.tolist(), "geometry_assumed" in codes(task)) == (nodes, True)
    np.testing.assert_array_equal(task.placement.geometry.coordinates, [[0, 0, 0], [0.5, 0, 0]])


def test_such_a_table_without_a_measurement_is_told_so():
    assert "it is a geometry" in refusal(table(np.arange(30) / 2, np.zeros(30), np.zeros(30), header="x,y,z")).detail


def test_many_recordings_of_three_axes_are_no_geometry():
    task = task_of(*[table(*NOISY, NOISY[0] * TIME, header="x,y,z")] * 12, sample_rate_hz=RATE)
    assert (task.placement, len(task.reading.channel_names)) == (None, 36)


@pytest.mark.parametrize("row", ["Total,3,1,0", "Sum:,,,", "Mean,1,0.333,0", "max,2,1,0"])
def test_a_row_that_sums_up_is_no_node(row):
    task = task_of(recording(), f"{NUMBERED}{row}\n")
    assert (task.placement.geometry.names, codes(task)) == (("1", "2", "3"), {"rows_left_out"})


def test_a_node_may_be_called_max():
    assert task_of(recording(), f"{NUMBERED}max,0.5,0,0\n").placement.geometry.names[-1] == "max"
