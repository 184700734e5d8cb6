"""Units as column names spell them."""

import math
import re
import unicodedata
from collections.abc import Mapping

from gyro_denoise.recordings.table.clock import TIME_UNITS
from gyro_denoise.units import ACCEL_UNITS, DEG, GRAVITY, GYRO_UNITS

GYRO_FACTORS = {
    **GYRO_UNITS,
    "mrad/s": 1e-3,
    "urad/s": 1e-6,
    "mdeg/s": 1e-3 * DEG,
    "deg/min": DEG / 60,
    "rad/h": 1 / 3600,
    "rpm": 2 * math.pi / 60,
}
ACCEL_FACTORS = {**ACCEL_UNITS, "mg": 1e-3 * GRAVITY, "cm/s2": 1e-2, "mm/s2": 1e-3, "ft/s2": 0.3048}
TICKS_PER_SECOND = {**TIME_UNITS, "min": 1 / 60, "h": 1 / 3600}

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PER = r"(?: *(?:/|_?per_?|[_*·⋅.p]) *| +)"
DEGREE_SIGN = r"°|¡[ãæ]?|ø|\ufffd‹?"
"""That sign, and what becomes of it when a file is converted from the wrong code page."""
_DEG = rf"(?:deg(?:ree)?s?|grad|{DEGREE_SIGN})"
_RAD = r"rad(?:ian)?s?"
_SEC = r"s(?:ec(?:ond)?)?"
_INVERSE = r"(?:\^?[-− ]1)?"
_SQUARED = rf"(?:{_PER}?{_SEC} ?(?:\^|\*\*)?[-− ]?2|{_PER}{_SEC}{_PER}{_SEC})"
_UNIT_SPELLINGS = {
    "rad/s2": rf"(?:{_RAD}|{_DEG}){_SQUARED}",
    "mrad/s": rf"m(?:illi)?{_RAD}{_PER}{_SEC}{_INVERSE}",
    "urad/s": rf"[uμ]{_RAD}{_PER}{_SEC}{_INVERSE}",
    "mdeg/s": rf"m(?:illi)?{_DEG}{_PER}{_SEC}{_INVERSE}|mdps",
    "rad/s": rf"{_RAD}{_PER}{_SEC}{_INVERSE}",
    "rad/h": rf"{_RAD}{_PER}h(?:r|our)?{_INVERSE}",
    "deg/s": rf"{_DEG}{_PER}{_SEC}{_INVERSE}|dps",
    "deg/min": rf"{_DEG}{_PER}min(?:ute)?{_INVERSE}",
    "deg/h": rf"{_DEG}{_PER}h(?:r|our)?{_INVERSE}|dph",
    "rpm": "rpm",
    "m/s2": rf"m(?:eters?|etres?)?{_SQUARED}",
    "cm/s2": rf"cm{_SQUARED}",
    "mm/s2": rf"mm{_SQUARED}",
    "ft/s2": rf"ft{_SQUARED}",
}
_UNITS = {
    unit: re.compile(rf"(?:(?<![a-z])|(?=°))(?:{spelling})(?![a-z/])")
    for unit, spelling in _UNIT_SPELLINGS.items()
}
_LAST_WORD_UNITS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    "us": "us μs usec usecs μsec micros microsec microsecond microseconds",
    "ns": "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds",
    "min": "min minutes",
    "h": "h hr hours",
    "g": "g",
    "mg": "mg",
    "counts": "lsb count counts bits pulses v mv volt volts",
    "an angle": "rad deg ° degrees radians arcsec",
}
"""Units that are ordinary words elsewhere in a name."""
WORD_UNITS = {word: unit for unit, words in _LAST_WORD_UNITS.items() for word in words.split()}
_SCALED = re.compile(
    r"[(\[][^()\[\]]*(\d[^()\[\]]* | [^()\[\]]*\d|lsb)|(?<![a-z])[x*×/] ?10|1e-?\d"
    r"|milli|centi|micro|kilo"
)
"""A factor beside the place where the unit stood: `(0.01 deg/s)`, `dps_x100`."""


def split_multiple(unit: str) -> tuple[float, str]:
    """`0.061deg/s` is 0.061 of deg/s, and `1/131 deg/s` is 1/131 of it."""
    match = re.fullmatch(rf"({_NUMBER})(?:/({_NUMBER}))?[ *]*(\D.*)", unit)
    if match is None or not all(0 < float(n or 1) < math.inf for n in match.group(1, 2)):
        return 1.0, unit
    return float(match[1]) / float(match[2] or 1), match[3]


def size_of(unit: str, factors: Mapping[str, float]) -> float:
    """A unit, or a multiple of one, in SI."""
    multiple, base = split_multiple(unit)
    return multiple * factors[base]


def ticks_per_second(unit: str) -> float:
    """0 if this is no unit of time."""
    multiple, base = split_multiple(unit)
    return TICKS_PER_SECOND.get(base, 0.0) / multiple


def find_unit(text: str) -> tuple[str, str]:
    """The compound unit in a text, such as deg/s, and the text without it, in lower case."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]|Â°", "°", text).replace("Â", ""))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])", " ", text).casefold()
    for unit, pattern in _UNITS.items():
        if match := pattern.search(text):
            return unit, f"{text[: match.start()]} {text[match.end() :]}"
    return "", text


def gyro_unit(unit: str, field: str, rest: str, words: str) -> str:
    """The unit of a gyro's column, given what `find_unit` made of its `field`.

    A unit that is foreign or scaled must pass neither for no unit nor for a known one.
    """
    if unit in GYRO_FACTORS and (other := find_unit(rest)[0]) not in ("", unit):
        return f"both {unit} and {other}"
    if unit in GYRO_FACTORS:
        return f"a multiple of {unit}" if _SCALED.search(rest) else unit
    if bracketed := re.search(r"[(\[]\s*(?![xyz\d]+[)\]]|.*gyr)([^()\[\]]+)[)\]]\s*$", field, re.I):
        return bracketed[1]
    return {"rads": "rad/s", "degs": "deg/s"}.get(words.rpartition(" ")[2], unit)
