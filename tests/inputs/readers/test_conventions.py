"""What the containers' own rules say of their numbers: NetCDF, pandas, Testlab, MDF, Parquet, UFF and sound files."""

import pickle

import h5py
import numpy as np
import pyarrow
import pytest
import soundfile

from inputs.exports import audio, hdf5, mdf, parquet
from inputs.specimens import (
    FRF,
    LINES,
    NOISY,
    RATE,
    TIME,
    assert_decay,
    assert_frf,
    codes,
    mat,
    mat73,
    read,
    refusal,
    saved,
    uff58,
)

X = NOISY[0]


def test_netcdf_unpacks_its_integers_and_heeds_their_fill_value():
    def build(file):
        file["acc"] = np.where(np.arange(600) == 300, -32768, np.round((X - 0.5) / 1e-4)).astype("i2")
        file["acc"].attrs.update(scale_factor=[1e-4], add_offset=[0.5], _FillValue=np.array([-32768], "i2"))
        file["when"] = TIME / 86_400
        file["when"].attrs["units"] = "days since 2024-03-05 10:00:00"
        file.create_dataset("sample", (600,), "f4").make_scale("This is a netCDF dimension but not a netCDF variable.")

    reading = read(hdf5(build))
    assert_decay(reading, X, atol=5e-3)
    assert codes(reading) == {"values_filled"}


def test_a_checksum_before_the_compression():
    def build(file):
        layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        layout.set_chunk((200,))
        layout.set_fletcher32()
        layout.set_shuffle()
        layout.set_deflate(4)
        h5py.h5d.create(file.id, b"acc", h5py.h5t.IEEE_F64LE, h5py.h5s.create_simple((600,)), layout)
        file["acc"][:], file["fs"] = X, RATE

    assert_decay(read(hdf5(build)), X)


@pytest.mark.parametrize("size", [512, 8192])
def test_hdf5_behind_a_block_of_the_users(size):
    def write(stream):
        with h5py.File(stream, "w", userblock_size=size) as file:
            file["acc"], file["fs"] = X, RATE

    assert_decay(read(b"Beam, first tap\n".ljust(size) + saved(write)[size:]), X)


def fixed_frame(file, key="run"):
    group = file.create_group(key)
    group.attrs.update(pandas_type=np.bytes_("frame"), nblocks=1)
    group["axis0"] = group["block0_items"] = np.array([b"Acc. (g)", b"tip"])
    group["block0_values"], group["axis1"] = NOISY.T, 1_700_000_000 * 10**9 + 781_250 * np.arange(600)
    group["axis1"].attrs.update(kind=np.bytes_("datetime64[ns]"), name=np.bytes_("N."))


def appendable_frame(file):
    group = file.create_group("run")
    group.attrs["pandas_type"] = np.bytes_("frame_table")
    rows = np.zeros(600, [("index", "i8"), ("values_block_0", "f8", 3)])
    rows["index"], rows["values_block_0"] = np.arange(600), np.c_[TIME, NOISY.T]
    group["table"] = rows
    names = pickle.dumps(["Time (s)", "Acc. (g)", "tip"], 0)
    group["table"].attrs.update(index_kind=np.bytes_("integer"), values_block_0_kind=np.bytes_(names))
    index = group.create_group("_i_table")
    index.attrs["CLASS"], index["sorted"] = np.bytes_("TINDEX"), np.arange(1024) % 7


@pytest.mark.parametrize("build", [fixed_frame, appendable_frame])
def test_a_pandas_frame_keeps_its_names(build):
    reading = read(hdf5(build))
    assert_decay(reading, NOISY)
    assert (reading.channel_names, reading.warnings) == (("Acc. (g)", "tip"), ())


def test_one_of_several_frames_is_chosen_by_its_key():
    content = hdf5(lambda file: [fixed_frame(file, key) for key in ("first", "second")])
    assert refusal(content).code == "variable_ambiguous"
    assert_decay(read(content, variable="/second"), NOISY)
    assert_decay(read(content, variable="first.block0_values", sample_rate_hz=RATE), NOISY)


def as_testlab_saves(values, start, step, x_unit, y_unit):
    def quantity(label, factor):
        return {"label": label, "unit_transformation": {"factor": factor, "offset": 0.0}}

    x = {"start_value": start, "increment": step, "number_of_values": values.shape[-1], "quantity": quantity(*x_unit)}
    y = {"values": values.T / y_unit[1], "quantity": quantity(*y_unit)}
    names = np.array([("Point1",), ("Point2",)], [("label", object)])
    return mat(Signal={"x_values": x, "y_values": y, "function_record": {"primary_channel": names}})


def test_testlabs_export_is_in_si_whatever_its_labels():
    spectral = read(as_testlab_saves(FRF[:, 32:], LINES[32], LINES[1], ("Hz", 1.0), ("g/N", 1 / 9.80665)))
    assert_frf(spectral, FRF[:, 32:], LINES[32:])
    sampled = read(as_testlab_saves(NOISY, 0.0, 1 / RATE, ("ms", 1e3), ("g", 1 / 9.80665)))
    assert_decay(sampled, NOISY)
    for reading in (spectral, sampled):
        assert (reading.channel_names, reading.response_unit, reading.warnings) == (("Point1", "Point2"), "g", ())


def test_a_mat_file_of_version_7_3_is_not_taken_for_plain_hdf5():
    assert read(mat73(acc=X, fs=RATE)).format == "mat"


def test_mdf_leaves_out_an_invalid_channel():
    content = bytearray(mdf([{"samples": X, "name": "acc"}, {"samples": NOISY[1], "name": "off"}]))
    last = content.rindex(b"##CN")
    content[last + 24 + 8 * content[last + 16] + 12] |= 1  # the flags follow the links, four bytes and two offsets
    reading = read(bytes(content))
    assert_decay(reading, X)
    assert codes(reading) == {"columns_left_out"}


@pytest.mark.parametrize("code", [{"val_0": 32767}, {"lower_0": 32000, "upper_0": 32767}])
def test_mdf_scales_a_signal_that_names_a_code(code):
    raw = np.where(np.arange(600) == 300, 32767, np.round(X / 1e-4)).astype("i2")
    conversion = code | {"text_0": "not available", "default_addr": {"a": 1e-4, "b": 0}}
    assert_decay(read(mdf([{"samples": raw, "name": "acc", "conversion": conversion}])), X, atol=5e-3)


def test_parquets_time_of_day_across_midnight():
    clock = pyarrow.array((86_399_900_000_000 + 781_250 * np.arange(600)) % (86_400 * 10**9), pyarrow.time64("ns"))
    assert_decay(read(parquet({"when": clock, "acc": X})), X)


def test_records_of_a_universal_file_that_start_apart_are_aligned():
    step, zero = f"{1 / RATE:13.5E}".encode(), b"  0.00000E+00"
    later = uff58(NOISY[1, 4:], (2, 3)).replace(zero + step, f"{4 / RATE:13.5E}".encode() + step)
    reading = read(uff58(X) + later)
    assert_decay(reading, NOISY[:, 4:], atol=1e-5)
    assert codes(reading) == {"start_times_differ"}


# These have no mark, are read as MAT or as raw, or cannot hold the rate.
SOUND_FILES = sorted(
    soundfile.available_formats().keys()
    - {"RAW", "HTK", "MPC2K", "SD2", "MAT4", "MAT5", "OGG", "MP3", "WVE", "XI", "SDS"}
)


@pytest.mark.parametrize("container", SOUND_FILES)
def test_every_container_of_the_sound_library(container):
    reading = read(audio([X / 2], container, 8000, subtype="PCM_16"))
    assert_decay(reading, X / 2, atol=1e-4, rate=8000)
    assert not reading.warnings


@pytest.mark.parametrize(("container", "coding"), [("WAV", "ULAW"), ("WAV", "ALAW"), ("AIFF", "ULAW")])
def test_a_lossy_coding_is_read_and_named(container, coding):
    reading = read(audio(NOISY / 2, container, subtype=coding))
    assert_decay(reading, NOISY / 2, atol=0.03)
    assert codes(reading) == {"lossy_audio"}


def test_flac_of_unknown_length():
    content = bytearray(audio(NOISY / 2, "FLAC"))
    content[22:26] = bytes(4)  # the low 32 bits of STREAMINFO's count of samples
    assert_decay(read(bytes(content)), NOISY / 2, atol=1e-4)
