"""What both fuzzers share: small files of every format, and the promise that any input is held to."""

import contextlib
import gzip
import json

import numpy as np

from inputs import exports, specimens
from inputs.specimens import DECAY, FRF, LINES, RATE, TIME, table, uff58
from modalid.contract.options import FileOptions
from modalid.engine.diagnostics import InputError
from modalid.engine.measurement import FrequencyResponse, HammerRecord, extent
from modalid.inputs.files import is_json, read_files
from modalid.inputs.reading import Upload
from modalid.limits import Limits

LIMITS = Limits(max_body_bytes=2**20, max_values=100_000, max_channels=64)
OPTIONS = [
    FileOptions(**options)
    for options in (
        {},
        {"sample_rate_hz": RATE},
        {"force_channel": "1", "time_step_s": 0.001},
        {"channels": "1", "time_unit": "ms", "decimal_mark": "comma"},
        {"time_channel": "0", "variable": "y"},
        {"time_channel": "none", "force_channel": "none", "sample_rate_hz": RATE},
        {"frf_layout": "db_deg"},
        {"dtype": "float32", "channel_count": 2, "sample_rate_hz": RATE},
        {"format": "labview", "sample_rate_hz": RATE},
        {"format": "raw", "dtype": "int24", "header_bytes": 3, "sample_rate_hz": RATE},
        {"format": "uff"},
        {"format": "lvm"},
        {"frequency_unit": "rad_s"},
        {"frequency_step_hz": 0.5},
    )
]


def seeds():
    time, decay, lines, frf = TIME[:40], DECAY[:, :40], LINES[:800:20], FRF[0, :800:20]
    force, response = (each[..., 30:70] for each in specimens.hammer_hit())
    jitter = time + np.random.default_rng(0).uniform(0, 3e-4, 40)
    named = {"tip": decay[0], "root": decay[1]}
    files = {
        "csv": table(time, *decay, header="fs = 1280 Hz\nTime (s),tip (g),root (g)", digits="%.4f"),
        "csv-jitter": table(jitter * 1e3, decay[0], header="t;a\nms;g", delimiter=";", digits="%.3f").replace(".", ","),
        "csv-clock": table(
            [f"2024-03-05 10:00:{t:07.4f}" for t in time], decay[0], ["ok"] * 40, header='"when",a,note'
        ),
        "csv-frf": table(lines, np.abs(frf), np.angle(frf), header="f mag phase", delimiter=" ", digits="%.4g"),
        "csv-bare": table(lines, frf.real, frf.imag, delimiter="\t", digits="%.4g"),
        "csv-rows": table(*np.transpose([time, force, response[0]]), digits="%.4f"),
        "gzip": gzip.compress(table(decay[0]).encode("utf-16"), mtime=0),
        "lvm": specimens.LVM_HEADER + specimens.lvm_segment(named) + specimens.lvm_segment(named, start=40 / RATE),
        "lvm-no-x": specimens.LVM_HEADER + specimens.lvm_segment(named, "No"),
        "uff-hit": uff58(force, (2, 3), ordinate=13) + uff58(response[0], even=False, double=True),
        "uff-frf": uff58(frf, (1, 3), (2, -3), order="<") + uff58(frf, (2, 3), (2, -3), order=">", even=False),
        "wav": specimens.wav(decay / 2, 3),
        "npy": specimens.npy(np.array([time, force, response[0]])),
        "npy-fields": specimens.npy(np.rec.fromarrays([lines, frf], names="f,y")),
        "npz": specimens.npz(force=[force, force], response=[response, response], sample_rate_hz=RATE),
        "mat": specimens.mat(False, s={"y": decay, "t": time, "fs": RATE}, f=lines, H=frf),
        "mat-compressed": specimens.mat(y=decay, dt=1 / RATE),
        "labview": specimens.labview(decay),
        "raw": decay.astype("f4").tobytes(),
        "tdms": specimens.tdms(
            ("Run", "y", decay[0], {"wf_increment": 1 / RATE}), ("Run", "b", decay[1], {}), segments=2
        ),
        "xlsx": specimens.xlsx(y=[("t", "a"), *np.transpose([time, decay[0]]).tolist()]),
        "mat73": specimens.mat73(s={"y": decay, "fs": RATE}),
        "mat-text": specimens.mat(False, w=lines, H=frf, FrequencyUnit="rad/s", names=np.array(["a", "b"], object)),
        "mat4": exports.mat4(y=decay, H=frf, dt=1 / RATE, unit="g"),
        "octave": exports.octave(s={"y": decay[0].round(4), "unit": "g"}, t=slice(0, 0.039, 0.001), H=frf.round(9)),
        "npz-times": specimens.npz(t=np.arange(40).astype("m8[ms]"), y=decay, names=["a", "b"]),
        "testlab": exports.as_testlab(frf, lines, Window_exponent="10 %"),
        "pulse": exports.as_pulse(lines, frf.real, frf.imag),
        "touchstone": table(lines, frf.real, frf.imag, header="! s\n# MHz S RI R 50", delimiter=" ", digits="%.4g"),
        "csv-complex": table(lines, [f"{value:.3g}" for value in frf], header="f,H (N/m)"),
        "csv-runs": table(time, decay[0], time, decay[1], header="t Run 1,a Run 1,t Run 2,a Run 2", digits="%.5f"),
        "serial": "".join(f"10:00:{t:07.4f} -> x:{a:.2f},y:{b:.2f}\n" for t, a, b in zip(time, *decay, strict=True)),
        "serial-turns": "".join(f">x:{a:.2f}\n>y:{b:.2f}\n" for a, b in decay.T),
        "jsonl": exports.json_lines({"t": t, "a": {"z": round(a, 3)}} for t, a in zip(time, decay[0], strict=True)),
        "zip": exports.zipped({"y.csv": table(time, decay[0]), "b.wav": specimens.wav(decay / 2, 2), "meta/a": "x"}),
        "xls": exports.xls(y=[("t", "a"), *np.transpose([time, decay[0]]).tolist()]),
        "xlsx-strict": exports.strict(specimens.xlsx(y=[("t", "a"), *np.transpose([time, decay[0]]).tolist()])),
        "hdf5": exports.hdf5(
            lambda file: file.create_dataset("y", data=decay, compression="gzip").attrs.update(fs=RATE)
        ),
        "parquet": exports.parquet({"t": time, "y": decay[0]}),
        "mdf": exports.mdf([{"samples": decay[0], "timestamps": time, "name": "y", "unit": "g"}]),
        "mdf-compressed": exports.mdf([{"samples": decay[0], "timestamps": time, "name": "y"}], compression=2),
        **{kind: exports.audio(decay[:1] / 2, kind, 8000) for kind in ("flac", "ogg", "mp3", "aiff", "caf")},
        "csv-long": table(np.repeat(time, 2), ["a", "b"] * 40, decay.T.ravel(), header="t,ch,v", digits="%.5f"),
        "json-records": "// log\n" + json.dumps({"fs": RATE, "data": [{"a": round(a, 3)} for a in decay[0]]}),
        "parquet-long": exports.parquet({"t": np.repeat(time, 2), "ch": ["a", "b"] * 40, "v": decay.T.ravel()}),
    }
    return {name: specimens.as_bytes(content) for name, content in files.items()}


def read_or_refuse(contents, options):
    """Either an `InputError`, or a measurement that is whole, finite and within the limits."""
    uploads = [Upload(content) for content in contents]
    is_json(uploads[0])
    with contextlib.suppress(InputError):
        reading = read_files(uploads, options, LIMITS)
        measurement = reading.measurement
        if isinstance(measurement, FrequencyResponse):
            arrays = [measurement.values, measurement.frequency_hz]
            assert (np.diff(measurement.frequency_hz) > 0).all()
        else:
            assert 0 < measurement.sample_rate_hz < np.inf
            hits = measurement.hits if isinstance(measurement, HammerRecord) else ()
            arrays = [array for hit in hits for array in (hit.force, hit.response)] or [measurement.samples]
        assert all(array.size and np.isfinite(array).all() for array in arrays)
        assert arrays[0].size <= LIMITS.max_values
        assert extent(measurement)[:2] == (len(reading.channel_names), len(reading.reference_names))
        for text in (*reading.channel_names, *(notice.message for notice in reading.warnings)):
            text.encode()
