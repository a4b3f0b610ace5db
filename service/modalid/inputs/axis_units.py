"""What a unit of time or of frequency is worth, wherever it stands: in a heading, a cell, an attribute or a field.

Every reader asks here. A unit that is stated but not understood comes back as such, and never as seconds or hertz.
"""

import re
from collections.abc import Callable, Mapping
from math import tau
from typing import NamedTuple

from modalid.inputs import labels

# Alone, these would as well be a height, a distance or a date. They count only in the place of a unit.
_LONG_UNITS = labels.scales(
    {
        "h std heures horas ore uur": 3600.0,
        "day doy jours dias": 86_400.0,
        "week weeks": 604_800.0,
        "yr year years": 31_557_600.0,
    }
)
_SECONDS = {**labels.SECONDS, **_LONG_UNITS, "d": 86_400.0, "ks": 1e3, "cs": 1e-2, "с": 1.0}
COUNTS = labels.vocabulary_of("ticks counts cycles clocks")  # of a clock whose rate is not stated
_PREFIXES = labels.scales({"k kilo": 1e3, "m mega": 1e6, "g giga": 1e9, "t": 1e12, "u micro": 1e-6, "milli": 1e-3})
_COUNTED = r"s|sa|samp|smp|samples?|scans?|frames?|pts|points|c|cyc|cycles?|rev"
_FREQUENCY = re.compile(rf"({'|'.join(_PREFIXES)})?(?:hz|hertz|sps|fps|(?:({_COUNTED}|1)|(rad|radians?))/(.+))")
_FACTOR = re.compile(
    r"[x×*]? ?(?:10\^?\(?(-\d\d?)\)?|1/([1-9]\d{0,9})|(\d{1,9}(?:\.\d{1,12})?(?:e-?\d\d?)?))[ *·]?(?=[^\W\d])"
)
_ORIGIN = re.compile(r" (?:since|from|after|of|seit)\b.*|(?:/| per )(?:ch|chan|channel|sample)\b")
# What stands where a unit would, and is none.
_REMARKS = labels.TIME | labels.FREQUENCY | labels.vocabulary_of(
    "in utc gmt local unix epoch posix gps rel relative abs absolute nominal actual approx fixed auto none na "
    "unit units lin linear log x axis float double decimal fractional date"
)  # fmt: skip
_NUMBERED = re.compile(r"[^\W\d]+ ?#? ?\d+")  # a channel or a run, such as CH1
_IN_A_NAME = re.compile(r"[(\[{]([^()\[\]{}]{1,60})[)\]}]|(?: in | / )(\S{1,24})$")
_LONGEST_LABEL = 200


class Unit(NamedTuple):
    text: str = ""  # as it was stated; empty if none was
    scale: float | None = None  # in seconds or in hertz

    @property
    def is_unknown(self) -> bool:
        return bool(self.text) and self.scale is None


def time_unit(name: str = "", unit: str = "") -> Unit:
    """That of a value called `name`, with `unit` stated beside it."""
    found = _found(name, unit, seconds_in, labels.SECONDS)
    words = labels.words(name)
    if found.text or not words or words == ("h",) or words[-2:-1] == ("of",):  # the time of day is not in days
        return found
    over, slash, under = name.rpartition("/")
    if slash and over.strip().lower() in labels.TIME:
        return _found("", under, seconds_in, {})
    if words[-1] in _LONG_UNITS or (len(words) > 1 and words[-1] in ("d", *COUNTS)):
        return Unit(words[-1], _LONG_UNITS.get(words[-1]))  # time_d may be the clock of channel d
    return found


def frequency_unit(name: str = "", unit: str = "") -> Unit:
    found = _found(name, unit, hertz_in, labels.HERTZ | dict.fromkeys(labels.RADIANS, 1 / tau))
    if labels.has_word(name, labels.ANGULAR_FREQUENCY) and labels.plain_unit(found.text) in ("1/s", "s-1"):
        return Unit(found.text, 1 / tau)
    return found


def seconds_in(unit: str) -> float | None:
    """Of `ms`, `days since 2024-03-05`, `10^-3 s` or `1/100 s`."""
    text, factor = _bare(unit)
    return factor * scale if (scale := _SECONDS.get(text)) and factor else None


def hertz_in(unit: str) -> float | None:
    """Of `kHz`, `rad/s`, `GSa/s` or `samples per second`."""
    text, factor = _bare(unit)
    text = re.sub(r"^(rad)?(m?s|sec|min)-1$", lambda match: f"{match[1] or 1}/{match[2]}", text)
    text = f"1{text}" if text.startswith("/") else text
    scale = labels.HERTZ.get(text)
    if scale is None and (match := _FREQUENCY.fullmatch(text)):
        prefix, _, radians, per = match.groups()
        seconds = _SECONDS.get(per) if per else 1.0
        if seconds:
            scale = _PREFIXES.get(prefix, 1.0) / seconds / (tau if radians else 1)
    if scale and re.search(r"(?<![^\W\d])m(?:Hz|S)", unit):
        scale *= 1e-9  # only a writer who minds the case can mean milli
    return factor * scale if scale and factor else None


def _bare(unit: str) -> tuple[str, float]:
    """The unit's plain spelling, and the factor in front of it."""
    text = _ORIGIN.sub("", labels.plain(unit[:_LONGEST_LABEL]).strip(" ()[]{}")).replace(" per ", "/")
    factor = 1.0
    if match := _FACTOR.match(text):
        power, divisor, number = match.groups()
        factor = 10.0 ** int(power) if power else 1 / int(divisor) if divisor else float(number)
        text = text[match.end() :]
    words = [word for word in re.split(r"[\s,;()\[\]]+|-(?=[a-z])", text) if word not in _REMARKS]
    return labels.plain_unit("".join(words)).strip("."), factor


def _found(name: str, unit: str, worth: Callable[[str], float | None], by_word: Mapping[str, float]) -> Unit:
    name = name[-_LONGEST_LABEL:]
    places = [unit, *(bracketed or last for bracketed, last in _IN_A_NAME.findall(name))]
    stated = [text.strip() for text in places if any(map(str.isalpha, _bare(text)[0]))]
    for text in stated:
        if scale := worth(text):
            return Unit(text, scale)
    for word in reversed(labels.words(_IN_A_NAME.sub(" ", name))):
        if word in by_word:
            return Unit(word, 1e-3 if word == "mhz" and "mHz" in name else by_word[word])
    return Unit(next((text for text in stated if not _NUMBERED.fullmatch(text)), ""))
