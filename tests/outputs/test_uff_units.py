"""Dataset 164, by which another program turns our Universal File into SI."""

import numpy as np
import pytest
import pyuff

from inputs.geometry import drawings as draw
from inputs.geometry.drawings import codes, task_of
from inputs.specimens import LINES, table

S, OMEGA = 2j * np.pi * LINES[1:], 2 * np.pi * 90
IN_G = S**2 / (2 * (S * S + 0.04 * OMEGA * S + OMEGA**2)) / 9.80665 * np.random.default_rng(0).normal(1, 1e-3, len(S))
IN_MM = draw.dataset(164, f"{5:10}{'MM':20}{2:10}", draw.reals([1e3, 1e3, 1], "25.17E"), draw.reals([273.15], "25.17E"))


def two_kilograms(unit):
    return table(LINES[1:], IN_G.real, IN_G.imag, header=f"f (Hz),1:+Z re ({unit}),1:+Z im ({unit})")


def written(path, *files, **options):
    task = task_of(*files, output="uff", drive_point="0,0", **options)
    path.write_bytes(task.document(task.solve()))
    file = pyuff.UFF(str(path))
    return task, {kind: file.read_sets(at) for at, kind in enumerate(file.get_set_types())}


@pytest.mark.parametrize(
    ("geometry", "code"),
    [
        ("node,x (m),y (m),z (m)\n1,0.254,0,0\n", 1),
        ("node,x,y,z\n,mm,mm,mm\n1,254,0,0\n", 5),
        ("node,x [in],y [in],z [in]\n1,10,0,0\n", 9),
        (IN_MM + draw.nodes_15({1: [254, 0, 0]}), 5),
    ],
)
def test_mass_and_lengths_come_out_in_si(tmp_path, geometry, code):
    _, sets = written(tmp_path / "modes.uff", two_kilograms("g/N"), geometry)
    units, mode = sets[164], sets[55]
    mass = mode["modal_a"] / (2j * mode["eig"].imag) * units["length"] / units["force"]
    assert (mass, sets[15]["x"][0] / units["length"]) == pytest.approx((2, 0.254), rel=0.01)
    assert units["units_code"] == code


def test_what_has_no_unit_is_not_called_si_in_silence(tmp_path):
    _, sets = written(tmp_path / "modes.uff", two_kilograms("V/N"), quantity="acceleration")
    assert (list(sets), "units of the data" in sets[55]["id5"]) == ([55], True)
    task, sets = written(tmp_path / "modes.uff", two_kilograms("g/N"), "node,x,y,z\n1,254,0,0\n")
    assert (sets[164]["units_code"], "geometry_assumed" in codes(task)) == (1, True)
