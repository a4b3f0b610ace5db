"""One line of delimited text to cells, and one cell to a number."""

import csv
import re
from math import nan

from modalid.inputs import labels

_MANTISSA = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_GROUPS = r"[1-9]\d{0,2}(?:(?:[ '’\xa0\u202f]\d{3})+(?:[.,]\d*)?|(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?)"
_NUMBER = re.compile(rf"[-+−–]?(?:{_MANTISSA}(?:[eEdD][-+−]?\d+)?|{_GROUPS})", re.ASCII)
_UNSIGNED = rf"{_MANTISSA}(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_UNSIGNED})(?=[-+]))?\+?([-+]?{_UNSIGNED}) ?\*?[ijI]\)?", re.ASCII)
_TO_PLAIN = str.maketrans("−–dD", "--ee", " '’\xa0\u202f")
CLOCK = re.compile(
    r"(?:\S{0,9}\d[T\s,_]\s?|\w{3,9} \d\d?,? \d{4},? |\d\d? \w{3,9} \d{4},? )?"  # any date
    r"(?:(\d\d?):)?(\d\d?):(\d\d?)(?:[.,:](\d{1,24}))?\s?([AaPp])?(?:\.?[Mm]\.?)?\s?(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?)?",
    re.ASCII,
)
_MISSING = re.compile(
    r"|[-+]?(?:nan(?:\(ind\))?|inf|infinity|∞|1\.#(?:inf|ind|qnan)0*)|"
    r"n/?a|n\.a\.|<na>|null|none|-+|\?|–|—|#[a-z/0 ]{1,8}[!?]?",
    re.IGNORECASE,
)
# Among the samples, these stand for one that is missing. Above them, they may be the name of a setting.
_OVERLOAD = re.compile(
    r"[-+]?(?:o\.?l\.?|ovl?d|ov[fl]|o/r|over|(?:over|under|out of) ?(?:load|range|flow)|err|invalid)|[+*]{3,}",
    re.IGNORECASE,
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type them
_SPACED_CELL = re.compile(r'"[^"]*"|\S+')
COMMENT_MARKS = ("#", "%", "//", "!", "*", "```")
_LONGEST_NUMBER = 64
_LONGEST_UNIT = 8
_LINE_OF_CSV_MODULE = 100_000


def split(line: str, delimiter: str | None) -> list[str]:
    """A delimiter of None is any run of white space."""
    if not line.isascii():
        line = line.translate(_FULL_WIDTH)
    if '"' in line or line[:1] == "'":
        if delimiter is None:
            return [cell.strip("\"'").strip() for cell in _SPACED_CELL.findall(line)]
        if '"' in line and len(line) < _LINE_OF_CSV_MODULE and "\0" not in line:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        return [cell.strip().strip("\"'") for cell in line.split(delimiter)]
    return [cell.strip() for cell in line.split(delimiter)]


def is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    return text.startswith(COMMENT_MARKS) and not re.match(r"#[A-Z/0]{2,5}(?:[!?]|(?<=/A)|(?<=NV))", text)


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST_NUMBER and _NUMBER.fullmatch(cell) is not None


def complex_parts(cell: str) -> tuple[str, str] | None:
    """Of a cell such as `1.5-2i` or `(1.5-2j)`."""
    match = _COMPLEX.fullmatch(cell) if cell[-1:] in ("i", "j", "I", ")") and len(cell) < 2 * _LONGEST_NUMBER else None
    return (match[1] or "0", match[2]) if match else None


def is_figure(cell: str) -> bool:
    """A number, real or complex."""
    return is_number(cell) or complex_parts(cell) is not None


def complex_number(cell: str, decimal_comma: bool) -> complex | None:
    real, imaginary = (number(part, decimal_comma) for part in complex_parts(cell) or (cell, "0"))
    return None if real is None or imaginary is None else complex(real, imaginary)


def is_clock(cell: str) -> bool:
    return ":" in cell and CLOCK.fullmatch(cell) is not None


def unit_after_number(cell: str) -> str:
    """The unit of a cell such as `0.5 ms`; empty for any other cell."""
    for split_at in range(max(1, len(cell) - _LONGEST_UNIT), len(cell) if cell[:1] in "+-.0123456789" else 0):
        number, unit = cell[:split_at].rstrip(), cell[split_at:]
        if (unit[0].isalpha() or unit[0] == "°") and is_number(number) and labels.is_unit(unit):
            return unit
    return ""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def number(cell: str, decimal_comma: bool) -> float | None:
    """NaN for a missing value, and None for text."""
    if not is_number(cell):
        return nan if is_missing(cell) or _OVERLOAD.fullmatch(cell) else None
    mark, separator = ",." if decimal_comma else ".,"
    if separator in cell:
        if not re.fullmatch(rf"[-+−–]?[1-9]\d{{0,2}}(?:\{separator}\d{{3}})+(?:\{mark}\d*)?", cell):
            return None
        cell = cell.replace(separator, "")
    try:
        return float(cell.translate(_TO_PLAIN).replace(",", "."))
    except ValueError:
        return None


def clock_seconds(cell: str) -> float | None:
    """Seconds since midnight. The date is not read, so the order of its day and month cannot matter."""
    match = CLOCK.fullmatch(cell.strip())
    if match is None:
        return nan if is_missing(cell) else None
    hour, minute, second, fraction, half = match.groups()
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + (12 if half in "Pp" else 0)
    return 3600 * hours + 60 * int(minute) + float(f"{second}.{fraction or 0}")
