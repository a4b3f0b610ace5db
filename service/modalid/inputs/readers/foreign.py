"""Files that are known, and not read: what each is, and what to send in its place."""

import re

from modalid.engine.diagnostics import InputError
from modalid.errors import UnsupportedFormatError

READ = "CSV or other delimited text, Excel, UFF, TDMS, LVM, WAV, FLAC, MAT, HDF5, NPY, NPZ, Parquet or MDF 4"
ANY_EXPORT = f"Export the measurement as {READ}."
_AS_WAV = "Convert it to WAV or FLAC."
_AS_ZIP = "Unpack it, or pack it as ZIP or gzip."
_AS_ROWS = "Convert it to a table with one row a sample and one column a channel"
_NO_PICTURE = f"Numbers cannot be read from a plot. {ANY_EXPORT}"
# By a pattern for the start of the file: what it is, and what to send instead.
_KNOWN = {
    rb"%PDF-": ("a PDF document", ANY_EXPORT),
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8|RIFF....WEBP|BM....\0\0\0\0..\0\0|II[*+]\0|MM\0[*+]|8BPS\0|"
    rb"P[4-6]\n(?:#[^\n]*\n)?\d+ \d+\n|%!PS-Adobe|"
    rb"\0...ftyp(?:hei[cx]|mif1|avif)|\0\0\0\x0c(?:jP  |JXL )|\x01\0\0\0.{36} EMF": ("a picture", _NO_PICTURE),
    rb"\0...ftyp|\x1a\x45\xdf\xa3|#!AMR|\xff[\xf1\xf9]|RIFF....AVI |\x30\x26\xb2\x75": (
        "M4A, AAC, AMR, WMA or WebM audio, or a video",
        _AS_WAV,
    ),
    rb"version https://git-lfs": ("a pointer of Git LFS, without the data", "Fetch them with git lfs pull."),
    rb"TDSh": ("the index of a TDMS file", "Send the .tdms file beside it."),
    rb"7z\xbc\xaf|Rar!|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar": (
        "a 7-Zip, RAR, xz, bzip2, zstd or tar archive",
        _AS_ZIP,
    ),
    rb"\x80[\x04\x05]\x95": ("a Python pickle, which is never loaded", "Save the arrays with numpy.savez."),
    rb"Octave-1-[LB]": ("in Octave's binary format", "Save it with save -v7."),
    rb"ARROW1|FEA1": ("an Arrow or Feather table", "Save it as Parquet or CSV."),
    rb"CDF[\x01\x02\x05]": ("classic NetCDF", "Save it as NetCDF-4, which is HDF5, or as CSV."),
    rb"SQLite format 3": ("an SQLite database", "Export the table as CSV."),
    rb"MULTI_STREAM_FILE": ("a Dewesoft data file", "Export it from Dewesoft as MAT, UFF or text."),
    # A record's number and quality, or the version, and then the hour, minute and second at which it starts.
    rb"(?:[\d \0]{6}[DRQM][ \0].{16}|MS\x03.{9})[\0-\x17][\0-\x3b][\0-\x3c]|\d{6}V[ *]0(?:05|08|10)": (
        "a seismic record in miniSEED or SEED",
        f"{_AS_ROWS}, or to WAV; ObsPy reads it.",
    ),
    rb"(?:\xef\xbb\xbf)?CL\d\r?\n\d+ |.{0,200}<cassylab": (
        "an experiment of CASSY Lab, with its settings",
        "Open it there, and save its table as text.",
    ),
    rb"(?i)\s*(?:(?:un)?corrected accelerogram|(?:(?:un)?corrected|raw) acceleration[^\n]{0,30}\(format v|"
    rb"response and fourier amplitude spectra|[12] (?:un)?corrected accelerogram|peer (?:nga )?strong motion|"
    rb"pacific engineering and analysis strong-motion|origin time {2,}\d{4}/[^\n]*\nlat\.)"
    rb"(?=.{0,4000}(?:-?[\d.]{1,12}(?:e[-+]\d+)? +){4})": (
        "a strong-motion record (CSMIP, COSMOS, PEER, SMC or K-NET), whose samples run on from line to line",
        f"{_AS_ROWS}.",
    ),
}
_IN_A_REPORT = b'<script type="application/json" id="answer">'
_ANSWER_START = re.compile(r'\s*(?:\{\s*"(?:modes|changed|pairs)"\s*:|\[\s*\{[^{}]{0,2000}"natural_frequency_hz"\s*:)')
_MODE_TABLE = re.compile(r"natural_frequency_hz\W{1,4}damping_ratio")


def refuse_known(content: bytes) -> None:
    for pattern, (kind, remedy) in _KNOWN.items():
        if re.match(pattern, content, re.DOTALL):
            raise not_read(kind, remedy)


def not_read(kind: str, remedy: str) -> UnsupportedFormatError:
    return UnsupportedFormatError("format_unsupported", f"The file is {kind}. {remedy}")


def refuse_results(content: bytes, opening: str) -> None:
    """What this service wrote: a report, an answer or a table of modes."""
    if opening.lstrip().startswith("<") and _IN_A_REPORT in content:
        raise results_sent("a report")
    if _ANSWER_START.match(opening):
        raise results_sent("an answer")
    refuse_mode_table(opening)


def refuse_mode_table(opening: str) -> None:
    if (heading := _MODE_TABLE.search(opening)) and "{" not in opening[: heading.start()]:
        raise results_sent("a table of modes")


def results_sent(kind: str) -> InputError:
    return InputError(
        "no_measurement",
        f"This is {kind} from Modalid, not a measurement. Send the recording or the FRF that it came from. To set it "
        "against another, use /v1/compare or `modalid compare`.",
    )
