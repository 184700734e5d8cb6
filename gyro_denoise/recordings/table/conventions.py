"""Formats whose units are fixed by their maker, so that their headers do not state them.

Each entry names the maker's document that gives its units.
"""

import dataclasses
import re
from collections.abc import Mapping, Sequence

from gyro_denoise.recordings.table.layout import Table


@dataclasses.dataclass(frozen=True)
class Convention:
    maker: str
    gyro: str
    """Matches the whole name of each gyro column, in lower case and with _ for blanks."""
    beside: str = ""
    """Found in all the names, once they are sorted and joined by blanks."""
    gyro_unit: str = "rad/s"
    """Empty if the format does not settle it."""
    time_units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """The unit of each of the sensor's own time columns, by its name, the best first."""
    caution: str = ""
    """A warning, where other files could look the same."""
    is_frd: bool = False


def _guess(like: str) -> str:
    return f"no unit is stated: taken as rad/s, like {like}; otherwise pass --gyro-unit"


_ROS_TIMES = {"field.header.stamp": "ns"}  # rostopic echo -p
_XSENS = r"gyr_[xyz]"
_PX4 = r".*gyro_rad[\[._]0?[012]\]?"

_UNKNOWN = Convention("", "", gyro_unit="")
# sensor_msgs/Imu
ROS = Convention(
    "ROS",
    r".*angular_velocity[./_][xyz]",
    r"angular_velocity[./]|header[./_]|linear_acceleration|orientation[./_]w",
    time_units=_ROS_TIMES,
)
LIKE_ROS = Convention("ROS", ROS.gyro, caution=_guess("a ROS Imu message"))
# Sensor Logger's unit reference
SENSOR_LOGGER = Convention(
    "Sensor Logger",
    r"[xyz]",
    r"seconds_elapsed .*time .*x y z",
    time_units={"time": "ns"},
    caution="taken for Sensor Logger's gyroscope, in rad/s; its other files have the same header",
)
# AP_InertialSensor/LogStructure.h. Logs from before 2015 have TimeMS.
ARDUPILOT = Convention(
    "ArduPilot",
    r"gyr[xyz]",
    r"gyrx gyry gyrz .*time[um]s",
    time_units={"sampleus": "us", "timeus": "us", "timems": "ms"},
    is_frd=True,
)
_BY_NAMES = (
    ROS,
    LIKE_ROS,
    SENSOR_LOGGER,
    ARDUPILOT,
    # The message definition SensorCombined.msg
    Convention("PX4", _PX4, time_units={"timestamp": "us"}, is_frd=True),
    # The VN-100 user manual. `sentences` gives the columns these names.
    Convention("VectorNav", r"gyro[xyz]", r"\$vn[a-z]{3}", is_frd=True),
    Convention("gyro-denoise", r"w[xyz]", r"^(ax ay az )?time true_wx true_wy true_wz wx wy wz$"),
    Convention("gyro-denoise", r"w[xyz]", r"^time wx wy wz$", caution=_guess("this tool's CSV")),
)

# The MTi and MTw user manuals, and the DOT user manual. Both use the same column names.
_XSENS_MT = Convention("Xsens MT", _XSENS, time_units={"sampletimefine": "0.1ms"})
_XSENS_DOT = Convention("Xsens DOT", _XSENS, gyro_unit="deg/s", time_units={"sampletimefine": "us"})
_DOT_RATES_HZ = (1, 4, 10, 12, 15, 20, 30, 60, 120)
_LONGEST_MT_STEP = 2500
"""In ticks of 0.1 ms, so 4 Hz. A DOT's shortest step is 8,333 of its ticks."""

TIME_UNIT_BY_NAME = {"__time": "s", "%time": "ns", **_ROS_TIMES}
"""PlotJuggler's and rostopic's time columns, whatever the message."""


def convention_of(table: Table) -> Convention:
    """The format of a table. It says nothing about gyro columns other than its own."""
    names = [_plain(title) for title in table.titles]
    joined = " ".join(sorted(filter(None, names)))
    xsens = _xsens(table, names)
    for convention in (*xsens, *_BY_NAMES):
        is_own = all(re.fullmatch(convention.gyro, names[column]) for column in table.required)
        if is_own and re.search(convention.beside, joined):
            return convention
    return dataclasses.replace(xsens[0], gyro_unit="") if xsens else _UNKNOWN


def is_sensor_logger(titles: Sequence[str]) -> bool:
    """Its gyro's columns are just x, y and z."""
    return re.search(SENSOR_LOGGER.beside, " ".join(sorted(map(_plain, titles)))) is not None


def _xsens(table: Table, names: list[str]) -> list[Convention]:
    """Which Xsens product wrote this, if any: its notes tell, or else the steps of its clock."""
    if not {"sampletimefine", "packetcounter", "counter"} & {*names}:
        return []
    if any(re.match(r"\W*devicetag", note, re.IGNORECASE) for note in table.notes):
        return [_XSENS_DOT]
    step = table.usual_step(names.index("sampletimefine")) if "sampletimefine" in names else 0
    if any(abs(step * rate_hz / 1e6 - 1) < 0.01 for rate_hz in _DOT_RATES_HZ):
        return [_XSENS_DOT]
    if 0 < step <= _LONGEST_MT_STEP or any(note.startswith("//") for note in table.notes):
        return [_XSENS_MT]
    if step:
        return []
    caution = "taken for an Xsens MT, in rad/s; for an Xsens DOT, pass --gyro-unit deg/s"
    return [dataclasses.replace(_XSENS_MT, caution=caution)]


def _plain(title: str) -> str:
    return re.sub(r"[ -]", "_", title.lower())
