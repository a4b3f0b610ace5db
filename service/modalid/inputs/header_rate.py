"""A sample rate or time step that a file states under a name, such as `fs` or `Sample Interval`."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation

from modalid.inputs import labels
from modalid.inputs.axis_units import COUNTS, Unit, frequency_unit, hertz_in, seconds_in, time_unit
from modalid.inputs.context import Context, quoted
from modalid.inputs.table import Step

AXIS_UNIT_KEYS = labels.vocabulary_of(
    "xaxisunit xaxisunits xunit xunits hunit horizontalunit horizontalunits abscissaunit timeunit timeunits"
)
UNIT_KEYS = labels.vocabulary_of("unit units einheit")
_SAMPLING = r"(?:sampl(?:e|es|ing)|samp|scan|acquisition|abtast)"
_RATE_KEY = re.compile(
    rf"(?:\w*?{_SAMPLING}(?:rate|freq(?:uency|uenz)?)|fs|fsamp|fsample|srate|sfreq|samplesper)(?:actual)?"
)
_STEP_KEY = re.compile(
    rf"(?:\w*?{_SAMPLING}(?:intervall?|period)|timestep|timeincrement|dt|deltat|δt|tinterval|[xt]inc(?:r|rement)?)"
)
_LOOSE_RATE_KEY = re.compile(r"(?:actual|true|real|effective|data|outputdata|frame|daq|adc|acq)?rate|sr|odr|fps")
_LOOSE_STEP_KEY = re.compile(r"ts|(?:wf)?increment|x?interval|deltax|sampletime|hresolution")
_UNIT_WORDS = {*labels.SECONDS, *labels.HERTZ, *labels.vocabulary_of("in h sa ks ksa msa gs gsa sps ksps msps")}
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_NUMBER = r"\d{1,3}(?:[',.]\d{3})+(?![\d.,eE])|\d{1,3} \d{3}(?= ?Hz)|\d*[.,]?\d+(?:[eE][-+]?\d{1,3})?"
# The number, what parts it from the next word, that word, and what follows.
_VALUE = re.compile(
    rf"\+?({_NUMBER})(?:([ ,;\t]*)[(\[]?((?:1/|[^\w\s,;#%/!*()\[\]+-])?[^\W\d](?:[\w^.-]|/| per )*)[)\]]?(.*))?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[ ',.]\d{3})+")
_BOTH_MARKS = re.compile(r"^(\d{1,3}(?:([,.'])\d{3})+)((?!\2)[.,]\d+)(?= ?[^\W\d])")  # as in 1.280,5 Hz
_APART = re.compile(r"(?:[kMG]|kilo|mega|giga|milli|micro|nano) [\w/]+")  # a prefix and its unit
_NUMBER_START = re.compile(r"(?<![\w.+-])(?<!\d,)\+?\.?\d")
_IN_THE_KEYS_UNIT = re.compile(r"[^()\[\]]*[)\]][ :=,;\t]+\+?\.?\d")  # as the 1 of "rate (1/s): 2000"
_RECIPROCAL = re.compile(r"1 ?/ ?(?=\d)")
_VALUE_THEN_KEY = re.compile(r"\s*(\+?\.?\d\S*?(?: [^\s/#%!;]+)?)\s*(?://|[#%!;\t ])\s*([^\W\d]\D*(?:[(\[].*[)\]])?)")
_LONGEST_ENTRY = 300
_LONGEST_KEY = 4  # words


def _key(name: str) -> str:
    return "".join(word for word in labels.words(_BRACKETED.sub(" ", name)) if word not in _UNIT_WORDS)


def is_key(name: str) -> bool:
    return is_plain_key(name) or bool(_LOOSE_RATE_KEY.fullmatch(_key(name)) or _LOOSE_STEP_KEY.fullmatch(_key(name)))


def is_plain_key(name: str) -> bool:
    """Whether the name can mean nothing else."""
    return bool(_RATE_KEY.fullmatch(_key(name)) or _STEP_KEY.fullmatch(_key(name)))


def accept(name: str, step: Step, context: Context) -> Step:
    """Warns where the name leaves a doubt."""
    if not is_plain_key(name) and not context.options.rate_hz:
        context.warn(
            "sample_rate_assumed",
            f"The entry {quoted(name)} was taken to give the sample rate, {1 / step.size:.7g} Hz. If it means "
            "something else, give `sample_rate_hz`.",
        )
    return step


def in_seconds(written: Step | None, unit: Unit, context: Context) -> Step | None:
    """A step in the unit that was stated for it. With none stated, it is in seconds."""
    if written is None or not _is_understood(unit, context):
        return None
    return Step(written.size * (unit.scale or 1), written.error * (unit.scale or 1))


def _is_understood(unit: Unit, context: Context) -> bool:
    if unit.is_unknown:
        context.unknown_step_unit = unit.text  # a time column or an option may still give the rate
    return not unit.is_unknown


def step_from(name: str, written: Step, unit: str, context: Context, axis_unit: str = "") -> Step | None:
    """The time step, if `name` is that of a rate or a step. A step with no unit of its own has that of the axis."""
    key = _key(name)
    if not (is_key(name) and 1e-200 < written.size < 1e200):
        return None
    if _STEP_KEY.fullmatch(key) or _LOOSE_STEP_KEY.fullmatch(key):
        own = time_unit(name, f"{unit}s" if unit in ("u", "µ", "n") else unit)
        return in_seconds(written, own if own.text else time_unit(unit=axis_unit), context)
    per = frequency_unit(name, f"{unit}Hz" if unit in ("k", "K", "M", "G") else unit or _rate_unit_ending(name))
    if not _is_understood(per, context):
        return None
    rate = written.size * (per.scale or 1)
    return Step(1 / rate, written.error / written.size / rate, rate)


def _rate_unit_ending(name: str) -> str:
    """Of `rate_ksps`, `Sample rate GSa/s` or `samples per ms`."""
    ending = re.search(r"(?i)(?:[kmg]?sps|[a-z]+(?:/|[ _]?per[ _]?)[a-z]+)$", name[-_LONGEST_ENTRY:])
    unit = re.sub(r"(?i)[ _]?per[ _]?", "/", ending[0]) if ending else ""
    return unit if hertz_in(unit) else ""


def as_written(number: str) -> Step | None:
    """A positive number, with half a unit of its last digit as its error; one digit is taken as exact."""
    try:
        value = Decimal(number.strip().replace(",", ".").lower().replace("d", "e"))
        _, digits, exponent = value.as_tuple()
        if not (isinstance(exponent, int) and abs(exponent) < 250 and 1e-300 < float(value) < 1e300):
            return None
    except (InvalidOperation, ValueError):
        return None
    return Step(float(value), 0.5 * 10.0**exponent if len(digits) > 1 else 0.0)


def amount_in(text: str, decimal_comma: bool) -> tuple[Step, str] | None:
    """The positive number that starts the text, and its unit, in the same cell or the next."""
    text = _BOTH_MARKS.sub(lambda number: re.sub(r"\D", "", number[1]) + number[3], text)
    reciprocal = _RECIPROCAL.match(text)
    match = _VALUE.match(text, reciprocal.end() if reciprocal else 0)
    if not match or re.match(r" ?[x×*^/] ?[\d(]|/", text[match.end(1) :]):
        return None  # the start of a formula, or of a unit
    number, gap, word, rest = (part or "" for part in match.groups())
    if (prefixed := _APART.match(f"{word}{rest}")) and (seconds_in(prefixed[0]) or hertz_in(prefixed[0])):
        word = prefixed[0]
    if _GROUPED.fullmatch(number) and (number.count(number[-4]) > 1 or number[-4] != ".,"[decimal_comma]):
        number = re.sub(r"\D", "", number)
    if (written := as_written(number)) is None:
        return None
    # A whole number is a setting, not a rounded measurement.
    if reciprocal or written.size.is_integer():
        written = Step(1 / written.size if reciprocal else written.size)
    return written, word if _is_unit(word, gap, rest) else ""


def _is_unit(word: str, gap: str, rest: str) -> bool:
    """As against the next key, or the start of a remark."""
    if rest.lstrip().startswith((":", "=")):
        return False
    if seconds_in(word) or hertz_in(word) or word.lower() in COUNTS or not gap or not rest.strip(" ,;\t"):
        return True
    return not gap.strip(" ") and rest.lstrip(" ").startswith((",", ";", "\t", "(", "#"))


def step_in_header(rows: Sequence[Sequence[str]], decimal_comma: bool, context: Context) -> Step | None:
    """From rows of cells above or beside a table. A key that can mean nothing else wins."""
    found = []
    rows = [[cell.replace('"', "") for cell in row[:_LONGEST_ENTRY]] for row in rows]
    axis_unit, own_units = _units_in_rows_of_their_own(rows)
    for key, text in _entries(rows):
        if amount := amount_in(text, decimal_comma):
            written, unit = amount
            if step := step_from(key, written, unit or own_units.get(_key(key), ""), context, axis_unit):
                found.append((key, step))
    return accept(*max(found, key=lambda entry: is_plain_key(entry[0])), context) if found else None


def _units_in_rows_of_their_own(rows: Sequence[Sequence[str]]) -> tuple[str, dict[str, str]]:
    """That of the axis, and those of other entries by their keys."""
    of_axis, of_entries, above = "", {}, ""
    for row in rows:
        key, unit, *_ = *re.split(r"\s*[:=,;\t]\s*", "\t".join(row)[:_LONGEST_ENTRY]), ""
        words = labels.words(key)
        if "".join(words) in AXIS_UNIT_KEYS:
            of_axis = of_axis or unit
        elif len(words) > 1 and words[-1] in UNIT_KEYS:
            of_entries[_key(" ".join(words[:-1]))] = unit
        elif "".join(words) in UNIT_KEYS and (unit.endswith("Hz") if _RATE_KEY.fullmatch(above) else seconds_in(unit)):
            of_entries[above] = unit  # any other would be the channel's
        above = _key(key)
    return of_axis, of_entries


def _entries(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Pairs of a possible key and its value: the words before or after a number, and each cell over another."""
    for at, row in enumerate(rows):
        text = "\t".join(row)[:_LONGEST_ENTRY]
        for number in _NUMBER_START.finditer(text):
            if _IN_THE_KEYS_UNIT.match(text, number.start()) and re.search(r"[(\[][^()\[\]]*$", text[: number.start()]):
                continue
            words = text[: number.start()].rstrip(" :=,;\t").split()[-_LONGEST_KEY:]
            for first in range(len(words)):
                yield " ".join(words[first:]), text[number.start() :]
        if behind := _VALUE_THEN_KEY.fullmatch(text):
            value = behind[1] if _is_plain_amount(behind[1]) else behind[1].split()[0]
            yield text[text.index(value) + len(value) :].strip(" \t/#%!;"), value
        yield from _stacked(row, *[*rows[at + 1 : at + 3], (), ()][:2])


def _is_plain_amount(text: str) -> bool:
    unit = text.partition(" ")[2]
    return not unit or bool(seconds_in(unit) or hertz_in(unit))


def _stacked(keys: Sequence[str], second: Sequence[str], third: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A key over its value, with any unit above or below that."""
    for at, (key, below) in enumerate(zip(keys, second, strict=False)):
        lowest = third[at] if at < len(third) else ""
        for value, unit in ((below, lowest), (lowest, below)):
            if value[:1].isdigit() and unit and (seconds_in(unit) or hertz_in(unit)):
                yield key, f"{value} {unit}"
        yield key, below
