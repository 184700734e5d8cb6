"""What a column's name says: the quantity, the axis and the unit.

`Gyroscope X (deg/s)`, `w_RS_S_x [rad s^-1]`, `gyro_rad[0]` and `/imu/angular_velocity/x` all
go through the same steps: cut off the topic, take out the unit, take out the axis, and look
the remaining words up.
"""

import dataclasses
import enum
import re

from gyro_denoise.recordings.table.clock import TIME_UNITS
from gyro_denoise.recordings.table.units import (
    ACCEL_FACTORS,
    GYRO_FACTORS,
    TICKS_PER_SECOND,
    WORD_UNITS,
    find_unit,
    gyro_unit,
)


class Quantity(enum.Enum):
    TIME = "time"
    GYRO = "gyro"
    ACCEL = "accel"
    TRUTH = "truth"
    OTHER = "other"


LONGEST_NAME = 300
_GYRO = re.compile(
    r"gyr|(?:ang(?:ular)?|rot(?:ation)?) ?(?:vel|rate|speed)|omega|ω|\bfog\b|角速度|drehrate"
)
_MAYBE_GYRO = re.compile(r"^(?:imu )?(?:[wg](?: [a-z]{1,2})*|rate|turn rate|angular|as)$")
_ACCEL = re.compile(r"\bacc(?:el[a-z]*|l)?\b|(?:linear|imu|total)acc|(?<!角)加速度|beschleunig")
_MAYBE_ACCEL = re.compile(r"^(?:imu )?[af](?: [a-z]{1,2})*$")
_TIME = re.compile(
    r"time|stamp|elapsed|clock|epoch|zeit|时间|^(?:t|ts|tv|(?:gps )?[ts]ow|utc|date|tiempo|temps)$"
)
_TRUTH = re.compile(r"\b(?:true|truth|ground ?truth|gt)\b")
_DERIVED = re.compile(
    r"cov|bias|offset|temp(?!s$)|integra|delta|relative|interval|period|status|valid|clip|range"
    r"|error|noise|wheel|motor|joint|steer|cmd|setpoint|free|user ?acc|magn|compass"
    r"|\b(?:scale|dt|id|std|var|sigma|angle|b|mag|grav(?:ity)?|quat|pos)\b"
)
"""Words that mark a column as being about a quantity, not the quantity itself."""
_SIZE = re.compile(r"\b(?:norm|abs(?:olute)?|rms|modulus|resultant)\b")
"""Without an axis, these mark the length of a vector."""
_STEM = r"(?:gyr|acc).*?|.*(?:velocity|vel|rate|speed|acceleration|omega|度)|fog|as|[wgafω]"
"""Words that may have an axis attached, as in `gyrox`."""
_BODY_AXES = {"roll": "x", "pitch": "y", "yaw": "z"}


@dataclasses.dataclass(frozen=True)
class Name:
    text: str
    """As the file has it."""
    quantity: Quantity = Quantity.OTHER
    certain: bool = False
    """False for a name such as `gx` or `rate`, which a clearer one outranks."""
    axis: str = ""
    """x, y, z, a number, or nothing."""
    unit: str = ""
    words: str = ""
    """What is left without topic, axis and unit. The axes of one sensor share it."""
    topic: str = ""
    qualified: bool = False
    """True for a name such as `Gx_raw`, which counts only if there is no plainer one."""


def parse(text: str) -> Name:
    """Read one column name."""
    topic, field = _split_topic(text[:LONGEST_NAME])
    unit, rest = find_unit(field)
    spaced = re.sub(r"\b(time|(?:time)?stamp)([mun]s)\b", r"\1 \2", rest)  # timems
    spaced = re.sub(r"(?<![a-z])x ?10+", " ", spaced)  # The x of x100 is no axis.
    words = re.findall(r"[^\W\d_]+|\d+|°", spaced)
    if not unit and words and words[-1] in WORD_UNITS and words != ["g"]:
        unit = WORD_UNITS[words.pop()]
    axis, words = _take_axis(words)
    name = " ".join(words)
    quantity, certain = _classify(name, axis, unit)
    letters = [word for word in words if word in ("g", "w", "a")]
    qualified = quantity is Quantity.OTHER and len(letters) == 1 and axis in ("x", "y", "z")
    if qualified and not _DERIVED.search(name) and not _TRUTH.search(name):
        quantity = _classify(letters[0], axis, unit)[0]
    if quantity is Quantity.GYRO:
        unit = gyro_unit(unit, field, rest, name)
    return Name(text, quantity, certain, axis, unit, name, topic, qualified)


def _split_topic(text: str) -> tuple[str, str]:
    """`/imu/data/angular_velocity/x` is the field `angular_velocity/x` of `/imu/data`."""
    field = re.search(
        r"[/.]((header|angular.velocity|linear.acceleration|orientation)\w*([/.].*)?)$",
        text,
        re.IGNORECASE,
    )
    if text.startswith("/"):
        field = field or re.search(r"/([^/]*/[xyzw]|[^/]*)$", text, re.IGNORECASE)
    if field is None:
        return "", text
    topic = text[: field.start()]
    return ("" if topic.lower() == "field" else topic), field[1]  # rostopic's prefix


def _take_axis(words: list[str]) -> tuple[str, list[str]]:
    words = [word for word in words if word not in ("axis", "axes")]
    for index, word in reversed(list(enumerate(words))):
        before, after = words[:index], words[index + 1 :]
        if word in ("x", "y", "z"):
            return word, before + after
        joined = re.fullmatch(rf"(?P<stem>{_STEM})(?P<axis>[xyz])(?<!ity)", word)
        joined = joined or re.fullmatch(r"(?P<axis>[xyz])(?P<stem>gyro?|acc(el)?|rate)", word)
        joined = joined or re.fullmatch(r"(?P<axis>roll|pitch|yaw)(?P<stem>rate|speed|)", word)
        if joined and (joined["stem"] or len(words) > 1):
            stem = joined["stem"].split()
            return _BODY_AXES.get(joined["axis"], joined["axis"]), before + stem + after
    if words in (["p"], ["q"], ["r"]):
        return "xyz"["pqr".index(words[0])], ["rate"]
    if words and words[-1].isdigit():
        return str(int(words[-1])), words[:-1]
    return "", words


def _classify(words: str, axis: str, unit: str) -> tuple[Quantity, bool]:
    is_size = not axis and _SIZE.search(words) and not _TIME.search(words)
    if _DERIVED.search(words) or is_size or unit == "rad/s2":
        return Quantity.OTHER, False
    if _TRUTH.search(words):
        of_gyro = _classify(_TRUTH.sub("", words).strip(), axis, unit)[0] is Quantity.GYRO
        return (Quantity.TRUTH if of_gyro else Quantity.OTHER), False
    may_be_time = not axis and (words != "t" or unit in ("", *TICKS_PER_SECOND))  # T (°C) is not.
    if may_be_time and (_TIME.search(words) or (not words and unit in TIME_UNITS)):
        return Quantity.TIME, bool(words)
    if _GYRO.search(words):
        return Quantity.GYRO, True
    if unit in ACCEL_FACTORS or _ACCEL.search(words):
        angular = words.startswith(("ang", "rot"))
        return (Quantity.OTHER if angular else Quantity.ACCEL), bool(_ACCEL.search(words))
    has_rate_unit = unit in GYRO_FACTORS and unit != "rpm"
    if has_rate_unit or _MAYBE_GYRO.match(words) or (words == "speed" and axis):
        return Quantity.GYRO, words.startswith("w") and bool(axis)
    if axis and _MAYBE_ACCEL.match(words):
        return Quantity.ACCEL, False
    return Quantity.OTHER, False
