"""What the names and units of columns say, in the spellings that instruments and people use."""

import re
import unicodedata
from functools import lru_cache
from math import tau

from modalid.engine.settings import Quantity


def vocabulary_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


def scales(table: dict[str, float]) -> dict[str, float]:
    return {spelling: scale for spellings, scale in table.items() for spelling in spellings.split()}


SECONDS = scales(
    {
        "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundos secondi сек 秒": 1.0,
        "ms msec msecs millis millisec millisecond milliseconds millisekunden мс 毫秒": 1e-3,
        "us usec usecs micros microsec microsecond microseconds mikrosekunden мкс 微秒": 1e-6,
        "ns nsec nanos nanosec nanosecond nanoseconds": 1e-9,
        "ps picosecond picoseconds": 1e-12,
        "min mins minute minutes minuten": 60.0,
        "hr hrs hour hours stunden": 3600.0,
        "days tage datenum jd mjd": 86_400.0,
    }
)
HERTZ = scales(
    {
        "hz hertz 1/s cps cycles/s гц": 1.0,
        "khz кгц": 1e3,
        "mhz": 1e6,
        "ghz": 1e9,
        "thz": 1e12,
        "rad/s rad/sec rad_s rads-1": 1 / tau,
        "rpm cpm 1/min": 1 / 60,
    }
)
TIME = vocabulary_of(
    "time t times timestamp timestamps stamp datetime elapsed clock zeit zeitstempel uhrzeit temps tiempo tempo "
    "tijd tid czas cas aika время 时间 時間 시간"
)
FREQUENCY = vocabulary_of(
    "frequency frequencies freq freqs frq frequenz frequence frecuencia frequenza частота 频率 周波数"
)
ANGULAR_FREQUENCY = vocabulary_of("omega w wout ω")
COUNTER = vocabulary_of(
    "index idx i n no nr num number sample samples sequence seq count counter row point packet unnamed"
)
REAL = vocabulary_of("real re realteil reel reelle")
IMAGINARY = vocabulary_of("imag im imaginary imaginar imaginarteil imaginaerteil imaginaire img")
MAGNITUDE = vocabulary_of("magnitude mag magn amplitude amp ampl abs modulus mod gain betrag module db")
PHASE = vocabulary_of("phase pha phs ph angle ang arg phi φ fase winkel phasenwinkel")
COHERENCE = vocabulary_of("coherence coh koharenz kohaerenz")
DEGREES = vocabulary_of("deg degree degrees ° grad")
RADIANS = vocabulary_of("rad radian radians")
# What is computed from a record's transform. "Pxx" and "Gxy" are the textbooks' names for such spectra.
_SPECTRAL = re.compile(
    r"\b(?:\w*(?:psd|fft)|(?:psd|fft)\w*|[ac]sd|dft|fourier|coh|coherence|koharenz|\w*spe[ck]tr(?:um|a|al)|"
    r"(?:auto|cross|x|power)?(?:spec|corr|correlation)|(?:auto|cross) ?power)\b|^[gsp](?:xx|yy|xy|yx|ff|xf|fx)$"
)
_FRF_NAME = re.compile(r"^(h|hf|hv|g|tf)(?![a-z])|frf|transfer|xfer|receptance|mobility|accelerance", re.IGNORECASE)

_FORCE = vocabulary_of("force forces hammer kraft fuerza forza excitation impulshammer marteau сила 力")
_RESPONSE = vocabulary_of("response resp output antwort g")  # "g" as in g-force
_FORCE_UNITS = vocabulary_of("n kn mn newton newtons lbf lb lbs kgf")
_OTHER_UNITS = vocabulary_of("v mv uv volt volts a ma pa kpa mpa a.u. au counts lsb db strain ue °c eu - ml")
_QUANTITY_WORDS: dict[Quantity, frozenset[str]] = {
    "acceleration": vocabulary_of("acceleration accel acc accelerance inertance beschleunigung"),
    "velocity": vocabulary_of("velocity vel mobility geschwindigkeit"),
    "displacement": vocabulary_of("displacement disp receptance compliance"),
}
_LENGTH = r"(?:[cmun]?m|in|inch|inches|mils?|ft|meters?|metres?)"
_PER_FORCE = r"(?:/?(?:k?n|lbf?|newtons?))?"
_QUANTITY_UNITS: dict[Quantity, re.Pattern[str]] = {
    "acceleration": re.compile(rf"(?:1/n)?(?:m?g|g's|gn|{_LENGTH}(?:/s(?:ec)?(?:2|/s)|s-2)){_PER_FORCE}"),
    "velocity": re.compile(rf"(?:1/n)?(?:ips|{_LENGTH}(?:/s(?:ec)?|s-1)){_PER_FORCE}"),
    "displacement": re.compile(rf"{_LENGTH}(?:/(?:k?n|lbf?|newtons?))?"),
}
_FORCE_RATIO = re.compile(r"(?:[km]?n|lbf?|kgf)(?:s2?)?/(.+)|m?v/(?:k?n|lbf?)|m/ns2?|1/kg|kg")
_TRAILING_UNIT = re.compile(r"[(\[{](.{1,24})[)\]}]$|(?:\sin\s|\s?/\s?|,\s?)(\S{1,12})$|[_ ]([^_ ()\[\]]{1,12})$")
_LAST_BRACKET = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]{1,12}\)){1,24})[)\]}]$")
_ENDS_IN_NUMBER = re.compile(r"(?<![^\W_])\d+$")
_WORD = re.compile(r"[^\W\d_]+|°")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LONGEST_LABEL = 200


def plain(text: str) -> str:
    """Lower case, without accents or superscripts. Micro is `u`, also where a wrong code page has mangled it."""
    text = unicodedata.normalize("NFKD", text.replace("Âµ", "µ").replace("Â²", "²").replace("º", "°"))
    text = "".join(character for character in text if not unicodedata.combining(character))
    return unicodedata.normalize("NFC", text.lower().replace("μ", "u").replace("−", "-").replace("\ufffds", "us"))


@lru_cache(maxsize=1024)
def _words(name: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(plain(_CAMEL_HUMP.sub(" ", name))))


def words(name: str) -> tuple[str, ...]:
    return _words(name[-_LONGEST_LABEL:])


def has_word(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


def names_spectrum(name: str) -> bool:
    """By whole words, so that a specimen is no spectrum and a corrected channel no correlation."""
    return _SPECTRAL.search(" ".join(words(name))) is not None


def names_frf(name: str) -> bool:
    return _FRF_NAME.search(name) is not None


def plain_unit(unit: str) -> str:
    return re.sub(r"[\s()\[\]{}^*·]", "", plain(unit[:_LONGEST_LABEL])) if unit else ""


def is_unit(text: str) -> bool:
    unit = plain_unit(text)
    tables = (SECONDS, HERTZ, DEGREES, RADIANS, _FORCE_UNITS, _OTHER_UNITS)
    if ratio := _FORCE_RATIO.fullmatch(unit):
        return not ratio[1] or quantity_of_unit(ratio[1]) is not None
    return any(unit in table for table in tables) or quantity_of_unit(text) is not None


def _split_unit(name: str) -> tuple[str, str]:
    reach = max(0, len(name) - _LONGEST_LABEL)
    if (
        (last := _LAST_BRACKET.search(name, reach))
        and name[last.start() - 1 : last.start()] not in "/)"
        and is_unit(last[1])
    ):
        return name[: last.start()].strip(), last[1]  # whatever other brackets or slashes the name has
    match = _TRAILING_UNIT.search(name, reach)
    if match is None:
        return name, ""
    bracketed, divided, suffix = match.groups()
    # A bare last word is more often part of the name ("Kanal A", "acc_in", "sensor_n") than a unit.
    suffix_is_unit = suffix and (suffix in ("N", "kN", "g", "V", "mV") or (len(suffix) > 1 and suffix != "in"))
    if _ENDS_IN_NUMBER.search(name, max(0, match.start() - 12), match.start()) and not bracketed:
        return name, ""  # "100 mm" says where the sensor is
    unit = bracketed or divided or (suffix if suffix_is_unit else "")
    return (name[: match.start()].strip(), unit) if unit and is_unit(unit) else (name, "")


def unit_in(name: str) -> str:
    """The unit at the end of a name such as `Time (ms)`, `t / s` or `force_N`, if it is a known one."""
    return _split_unit(name)[1]


def without_unit(name: str) -> str:
    return _split_unit(name)[0]


def quantity_of_unit(unit: str) -> Quantity | None:
    plain = plain_unit(unit)
    return next((quantity for quantity, pattern in _QUANTITY_UNITS.items() if pattern.fullmatch(plain)), None)


def quantity_of(name: str, unit: str) -> Quantity | None:
    """The unit decides. Names are looser, so one counts only where there is no unit."""
    if unit:
        return quantity_of_unit(unit)
    named = [quantity for quantity, vocabulary in _QUANTITY_WORDS.items() if has_word(name, vocabulary)]
    return named[0] if len(named) == 1 else None


def names_force(name: str, unit: str) -> bool:
    if plain_unit(unit) in _FORCE_UNITS:
        return True
    return has_word(name, _FORCE) and not has_word(name, _RESPONSE) and quantity_of(name, unit) is None
