"""Telling a file's format from its content. Its name is never looked at."""

import re

from modalid.contract.options import Format
from modalid.engine.diagnostics import InputError
from modalid.errors import UnsupportedFormatError
from modalid.inputs.context import Context
from modalid.inputs.readers.archive import open_zip
from modalid.inputs.readers.foreign import ANY_EXPORT, READ, not_read, refuse_known
from modalid.inputs.readers.json.forms import is_json_lines, is_table, looks_like_json
from modalid.inputs.readers.mat.octave import is_octave_text
from modalid.inputs.readers.mat.v4 import is_version_4
from modalid.inputs.readers.raw import labview_layout
from modalid.inputs.readers.text.encoding import is_text, opening_text

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES: dict[bytes, Format] = {
    b"\x89HDF\r\n": "hdf5",
    b"PAR1": "parquet",
    b"MDF     ": "mdf",
    b"UnFinMF ": "mdf",
    b"\xd0\xcf\x11\xe0": "xls",
    b"fLaC": "flac",
    b"OggS": "ogg",
    # A tag, or the first frame of layer III in any of its three versions.
    **dict.fromkeys(
        (b"ID3\2", b"ID3\3", b"ID3\4", *(bytes([0xFF, code]) for code in b"\xfb\xfa\xf3\xf2\xe3\xe2")), "mp3"
    ),
}
# The other containers that libsndfile reads, as far as they have a mark.
_AUDIO = re.compile(
    rb"FORM....(?:AIF[FC]|8SVX|16SV)|caff\0|\.snd\0|dns\..\0|riff\x2e\x91|NIST_1A\n|Creative Voice File| paf\0|fap \0|"
    rb"\x64\xa3[\x01-\x04]\0|\0[\x01-\x04]\xa3\x64|2BIT.{8}(?:\0\0|\xff\xff)|PVF1\n|ALawSoundFile|"
    rb"Extended Instrument: ",
    re.DOTALL,
)
# A line with -1, a dataset's number, and then anything but a third number, as a column of integers would have.
_UFF_START = re.compile(r"(?:\A|[\r\n])[ \t]*-1[ \t]*[\r\n]+[ \t]*(\d{1,4})(?:[bB] [^\r\n]*)?[ \t]*[\r\n]+([^\r\n]*)")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


def is_bundle(content: bytes) -> bool:
    """Whether it is a ZIP of files, and not one of the formats that are kept in a ZIP."""
    return content.startswith(_ZIP) and _zipped_format(content) is None


def format_of(content: bytes, context: Context) -> Format:
    options = context.options
    if options.format in ("raw", "labview"):
        return options.format
    if options.format is None and options.dtype and options.header_bytes:
        return "raw"
    # Headerless samples may start with any few bytes.
    marked = _by_signature(content) or (None if options.dtype and not options.format else _by_short_mark(content))
    if not marked and options.format in (None, "mat") and is_octave_text(content):
        return "mat"
    if options.format:
        if options.format != marked and (marked or options.format not in ("csv", "lvm", "uff", "json", "jsonl")):
            found = f"it is {marked}" if marked else "it does not start as one does"
            raise InputError("format_mismatch", f"`format` says {options.format}, but {found}. Leave that option out.")
        return options.format
    if marked:
        return marked
    if not options.dtype:
        refuse_known(content)
    return _unmarked_format(content, context)


def _by_short_mark(content: bytes) -> Format | None:
    if is_version_4(content):
        return "mat"
    if _AUDIO.match(content):
        return "audio"
    found = next((name for signature, name in _SIGNATURES.items() if content.startswith(signature)), None)
    return None if found == "parquet" and is_text(content) else found  # a column may be called PAR1


def _zipped_format(content: bytes) -> Format | None:
    names = open_zip(content).namelist()
    if any(name.lower().endswith("workbook.xml") for name in names):
        return "xlsx"
    if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= {*names}:
        raise not_read("a binary Excel workbook or an OpenDocument file", "Save it as XLSX or CSV.")
    if "[Content_Types].xml" in names:
        raise not_read("an Office document that is no workbook", ANY_EXPORT)
    return "npz" if any(name.endswith(".npy") for name in names) or not names else None


def _by_signature(content: bytes) -> Format | None:
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    if content.startswith(b"TDSm"):
        return "tdms"
    if content[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and content[8:12] == b"WAVE":
        return "wav"
    if content[124:128] in (b"\0\1IM", b"\0\2IM", b"\1\0MI", b"\2\0MI") and content[:4].isalpha():
        return "mat"
    # HDF5 allows a block of the user's in front, of 512 bytes or a power of two times that.
    if not content.startswith(_ZIP) and any(content.startswith(_HDF5, 512 << doublings) for doublings in range(20)):
        return "hdf5"
    if content.startswith(_ZIP):
        if zipped := _zipped_format(content):
            return zipped
        raise not_read("a ZIP archive inside another", "Send the inner one.")
    return None


def _unmarked_format(content: bytes, context: Context) -> Format:
    options = context.options
    opening = opening_text(content)
    if any(_starts_dataset(match) for match in _UFF_START.finditer(opening)):
        return "uff"
    # Eight-bit samples can pass for text, but hardly for lines of numbers.
    if is_text(content) and (not options.dtype or re.search(r"(?:\d[\r\n]+[-+ \d.,;\teE]+){3}", opening)):
        if looks_like_json(content):
            return "jsonl" if is_table(content) else "json"
        if is_json_lines(content):
            return "jsonl"
        if opening.lstrip().startswith("<"):
            raise not_read("XML or HTML", ANY_EXPORT)
        return "lvm" if re.search(r"(?im)^\W*LabVIEW Measurement\W*Writer_Version", opening) else "csv"
    if labview_layout(content, options.dtype, True) and options.byte_order != "little" and not options.channel_count:
        return "labview"
    if options.dtype:
        return "raw"
    raise UnsupportedFormatError(
        "format_unknown", f"The file is none of {READ}. If it is headerless binary, give `dtype`."
    )


def _starts_dataset(match: re.Match[str]) -> bool:
    """The format right-aligns both lines in six columns; where that was lost, the third line has to tell."""
    aligned = re.match(r"[\r\n]?    -1\s*[\r\n] *58", match[0]) is not None
    return int(match[1]) >= 15 and (aligned or not re.fullmatch(r"\s*[-+.\deE]*\s*", match[2]))
