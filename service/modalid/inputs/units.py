"""What a unit of motion, of force, or of one over the other is worth in SI."""

import re
from itertools import pairwise

from modalid.engine.settings import Quantity
from modalid.inputs import labels

_STANDARD_GRAVITY = 9.80665
_POUND_FORCE = 4.4482216152605
_NEWTONS = labels.scales(
    {"n newton newtons": 1.0, "kn": 1e3, "mn": 1e-3, "lbf lb lbs": _POUND_FORCE, "kgf": _STANDARD_GRAVITY}
)
_METRES = labels.scales(
    {
        "m meter meters metre metres": 1.0,
        "cm": 1e-2,
        "mm": 1e-3,
        "um": 1e-6,
        "nm": 1e-9,
        "in inch inches": 0.0254,
        "mil mils": 25.4e-6,
        "ft": 0.3048,
    }
)
_NAMED_MOTIONS = labels.scales({"g g's gn": _STANDARD_GRAVITY, "mg": _STANDARD_GRAVITY / 1e3, "ips": 0.0254})
_PER_TIME = re.compile(r"(?:/s(?:ec)?(?:2|/s)?|s-[12])$")
# Ratios in which the seconds have changed sides, or cancelled.
_FOLDED = {
    "1/kg": ("m/s²", "N"),
    "kg-1": ("m/s²", "N"),
    "m/ns": ("m/s", "N"),
    "m/ns2": ("m/s²", "N"),
    "kg": ("N", "m/s²"),
    "ns/m": ("N", "m/s"),
    "ns2/m": ("N", "m/s²"),
}
_INVERSE_NAMES: dict[tuple[str, str], Quantity] = {
    ("dynamic", "stiffness"): "displacement",
    ("mechanical", "impedance"): "velocity",
    ("apparent", "mass"): "acceleration",
    ("dynamic", "mass"): "acceleration",
}
_LONGEST_UNIT = 40


def newtons(unit: str) -> float | None:
    return 1e6 if unit.strip(" ()[]") == "MN" else _NEWTONS.get(labels.plain_unit(unit))


def metres(unit: str) -> float | None:
    """Of a displacement, a velocity or an acceleration, whose time is always in seconds."""
    if unit.strip(" ()[]") == "Nm":
        return None  # a torque
    plain = labels.plain_unit(unit)
    return _NAMED_MOTIONS.get(plain) or _METRES.get(_PER_TIME.sub("", plain))


def ratio(unit: str) -> tuple[str, str] | None:
    """The numerator and the denominator, as the file spells them, if one of the two is a force."""
    if folded := _FOLDED.get(labels.plain_unit(unit)):
        return folded
    for slash in re.finditer(r"/|(?<=\))(?=\()", unit[:_LONGEST_UNIT]):
        over, under = _bare(unit[: slash.start()]), _bare(unit[slash.end() :])
        if over and (newtons(under) or (newtons(over) and metres(under))):
            return over, under
    return None


def over_force(unit: str) -> tuple[str, str]:
    """The units of the response and of the force, if it is one over the other. A load cell's kg is not."""
    parts = ratio(unit)
    return parts if parts and newtons(parts[1]) else (unit, "")


def _bare(unit: str) -> str:
    return unit.strip().strip("()[]").strip()


def inverse_of(name: str, unit: str) -> tuple[str, Quantity | None] | None:
    """For force over motion: the unit and the quantity of motion over force. The unit decides, if there is one."""
    if parts := ratio(unit):
        force, motion = parts
        return (f"({motion})/{force}", labels.quantity_of_unit(motion)) if metres(motion) else None
    words = labels.words(name)
    return next((("", _INVERSE_NAMES[pair]) for pair in pairwise(words) if pair in _INVERSE_NAMES), None)


def kg_per_mass_unit(response_unit: str, force_unit: str) -> float | None:
    force, motion = newtons(force_unit), metres(response_unit)
    return force / motion if force and motion else None
