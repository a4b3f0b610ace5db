"""A file that is not read is told what it is."""

import json
import struct

import pytest

from inputs.specimens import NOISY, TIME, assert_decay, read, refusal, table, xlsx
from modalid import many, pipeline
from modalid.engine.diagnostics import InputError
from modalid.inputs.reading import Upload
from modalid.limits import Limits

NOISE = NOISY.tobytes()
WRAPPED = table(*NOISY[0].reshape(-1, 5).T, delimiter="  ", digits="%13.7E")
KNOWN = {
    "webp": (b"RIFF\x10\x20\0\0WEBPVP8 " + NOISE, "picture"),
    "bmp": (b"BM" + struct.pack("<IHHI", 9654, 0, 0, 54) + NOISE, "picture"),
    "tiff": (b"II*\0\x08\0\0\0" + NOISE, "picture"),
    "big-endian tiff": (b"MM\0*\0\0\0\x08" + NOISE, "picture"),
    "heic": (b"\0\0\0\x18ftypheic" + NOISE, "picture"),
    "ppm": (b"P6\n40 80\n255\n" + NOISE, "picture"),
    "postscript": ("%!PS-Adobe-3.0 EPSF-3.0\n" + "10 20 lineto\n" * 200, "picture"),
    "pointer": (f"version https://git-lfs.github.com/spec/v1\noid sha256:{'ab' * 32}\nsize 12345\n", "git lfs pull"),
    "miniseed 2": (b"000001D ANMO 00BHZIU" + struct.pack(">HHBBB", 2024, 65, 10, 0, 0) + NOISE, "miniSEED"),
    "miniseed 3": (b"MS\3\0" + struct.pack("<IHHBBB", 0, 2024, 65, 10, 0, 0) + NOISE, "miniSEED"),
    "cassy": ("CL4\r\n180 0.1\r\nIndex\r\nn\r\n" + table(NOISY[0]), "CASSY Lab"),
    "csmip": ("Corrected accelerogram   Chan  1:  Up\n" + WRAPPED, "strong-motion"),
    "peer": ("PEER NGA STRONG MOTION DATABASE RECORD\nNPTS=  600, DT=   .0050 SEC\n" + WRAPPED, "strong-motion"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_format_is_named(name):
    content, words = KNOWN[name]
    error = refusal(content)
    assert (error.code, words in error.detail, "dtype" in error.detail) == ("format_unsupported", True, False)


def test_a_table_under_such_a_title_is_read():
    assert_decay(read(table(TIME, *NOISY, header="Corrected accelerogram\nt (s),a,b")), NOISY)


def test_text_of_many_layouts_is_not_told_to_mend_a_cell():
    blocks = [table(*NOISY[0].reshape(-1, width).T, delimiter=" ") for width in (2, 6, 2, 2)]
    error = refusal("block\n".join(blocks), sample_rate_hz=100)
    assert ("no single table" in error.detail, "Mend" in error.detail) == (True, False)


@pytest.mark.parametrize("output", ["json", "csv", "html", "sorted json", "modes", "workbook", "comparison"])
def test_our_own_results_are_no_measurement(output):
    upload = Upload(table(TIME, *NOISY, header="t (s),a,b").encode())
    task = pipeline.from_files([upload], {"output": output if output in ("csv", "html") else "json"}, Limits())
    content = task.document(task.solve())
    if output not in ("json", "csv", "html"):
        answer = json.loads(content)
        sides = json.dumps({"baseline": answer, "current": answer}).encode()
        content = {
            "sorted json": json.dumps(answer, sort_keys=True).encode(),
            "modes": json.dumps(answer["modes"], sort_keys=True).encode(),
            "workbook": xlsx(modes=[("mode", "natural_frequency_hz", "damping_ratio"), (0, 41.3, 0.02)]),
            "comparison": many.compare_json(sides, {}, Limits()).content,
        }[output]
    with pytest.raises(InputError, match=r"from Modalid, not a measurement.*/v1/compare") as caught:
        pipeline.from_files([Upload(content)], {}, Limits())
    assert caught.value.code == "no_measurement"
