"""The column with the gyro's temperature, and its unit."""

import re
from collections.abc import Collection

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.table.columns import Reading, index_of
from gyro_denoise.recordings.table.layout import Table
from gyro_denoise.recordings.table.rows import RowParser
from gyro_denoise.recordings.table.units import DEGREE_SIGN, find_unit
from gyro_denoise.units import COLDEST_C, HOTTEST_C

_UNITS = {"°C": (1.0, 0.0), "°F": (5 / 9, 32.0), "K": (1.0, 273.15)}
"""The size of a degree in °C, and the reading at 0 °C."""
_UNIT_WORDS = {
    "°C": r"(deg)?c|celsius|celcius|centigrade",
    "°F": r"(deg)?f|fahrenheit",
    "K": r"(deg)?k|kelvin",
}
_TEMPERATURE = r"temp|temp[eé]ratur[ea]?|[温溫]度"
_OWNERS = (r"gyro?|gyroscope|fog", r"imu|mpu|icm|bmi|lsm|adis|sensor|die|chip|internal")
"""Whose temperature it may be, the best first. A battery's or a barometer's is not taken."""
_FILLING = r"deg(rees?)?|field|data|value|raw|in|[xyz]"


def find(table: Table, taken: Collection[int], timed: bool) -> Reading:
    """The column that the user names, or else the one whose name is clearest.

    `timed` says that another column holds the time, so that a bare T does not.
    """
    if reference := table.options.temperature_column:
        found = [index_of(table.names, reference, "--temperature-column")]
    else:
        ranks = {i: _rank(title, timed) for i, title in enumerate(table.titles) if i not in taken}
        best = min((rank for rank in ranks.values() if rank is not None), default=None)
        if best is None:
            others = table.listed([i for i in ranks if _has_temperature(table.titles[i])])
            remedy = "if it is the gyro's, name it with --temperature-column"
            return Reading(fact=others and f"{others} left out; {remedy}")
        found = [i for i, rank in ranks.items() if rank == best]
        if len(found) > 1 and [table.names[i].axis for i in found] != ["x", "y", "z"]:
            choices = table.listed(found)
            return Reading(fact=f"left out; choose among {choices} with --temperature-column")

    column, listed = found[0], table.listed(found[:1])
    unit = _unit(_words(table.titles[column]))
    source = "stated" if unit else "assumed"
    size, zero = _UNITS[unit or "°C"]
    reading = Reading((column,), (size,), fact=f"{listed} in {unit or '°C'} ({source})", zero=zero)
    celsius = reading.in_si(RowParser(table, [], optional=[column]).head())
    celsius = celsius[np.isfinite(celsius)]
    if not len(celsius) or COLDEST_C < np.median(celsius) < HOTTEST_C:
        return reading
    fault = (
        f"{listed} reads {np.median(celsius):.0f} °C; convert it to °C, "
        "or end its name in (K) or (°F)"
    )
    if reference:
        raise InputError(fault)
    return Reading(fact=f"left out: {fault}")


def is_the_gyros(topic: str, imu_topic: str) -> bool:
    """Whether a Temperature topic's name, less what it shares with the Imu's, suits the gyro."""
    own = [word for word in _words(topic) if word not in _words(imu_topic)]
    return _rank(" ".join(["temp", *own]), timed=False) is not None


def _has_temperature(title: str) -> bool:
    return any(re.fullmatch(_TEMPERATURE, word) for word in _words(title))


def _words(title: str) -> list[str]:
    spaced = re.sub(rf"({_TEMPERATURE})(?=[cfk]?\b|_)", r" \1 ", find_unit(title)[1])
    return re.findall(r"[^\W\d_]+", re.sub(DEGREE_SIGN, " ", spaced))


def _unit(words: list[str]) -> str:
    spelt = [u for u, spelling in _UNIT_WORDS.items() for w in words if re.fullmatch(spelling, w)]
    return spelt[-1] if spelt else ""


def _rank(title: str, timed: bool) -> int | None:
    """The lower, the surer that it is the gyro's temperature. None if it is not."""
    words = _words(title)
    rest = [word for word in words if not re.fullmatch(_FILLING, word) and not _unit([word])]
    if rest == ["t"] and (_unit(words) or (timed and title == "T")):
        return len(_OWNERS) + 1
    owners = [word for word in rest if not re.fullmatch(_TEMPERATURE, word)]
    ranks = [
        next((n for n, owner in enumerate(_OWNERS) if re.fullmatch(owner, word)), -1)
        for word in owners
    ]
    return None if owners == rest or -1 in ranks else min(ranks, default=len(_OWNERS))
