"""Which columns hold the time, the gyro and the accelerometer: by their names, or as told."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.params import nearest
from gyro_denoise.recordings.table.names import Name, Quantity

Axes = dict[str, int]
"""The column of each axis, in the order x, y, z."""

ROLES = ("time", "wx", "wy", "wz", "ax", "ay", "az")
_FRACTION = "nsec"
"""The role of a column that holds the fraction of the seconds in `time`."""
_ROLE_SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "seconds"), "time"),
    **dict.fromkeys(("nsecs", "nanosec", "nanoseconds", "ns"), _FRACTION),
}
_ROLES_BY_COUNT = {
    1: ROLES[1:2],
    2: ROLES[:2],
    3: ROLES[1:4],
    4: ROLES[:4],
    5: ("time", _FRACTION, *ROLES[1:4]),
    6: ROLES[1:],
    7: ROLES,
    8: ("time", _FRACTION, *ROLES[1:]),
}
_SKIPPED = ("", "-", "_")
_HOW = "pass --columns TIME,X,Y,Z with names or numbers from 1"
_PLAIN_TIMES = ("time", "timestamp", "time stamp", "stamp", "t")


@dataclasses.dataclass(frozen=True)
class Columns:
    times: list[tuple[int, ...]]
    """Candidates, best first: one column, or two with seconds and their fraction."""
    gyro: Axes
    accel: Axes = dataclasses.field(default_factory=dict)
    truth: Axes = dataclasses.field(default_factory=dict)
    time_is_given: bool = False

    def flag(self, time: str) -> str:
        """The `--columns` that reads this gyro and accelerometer with another time."""
        roles = {"time": time}
        for quantity, axes in (("w", self.gyro), ("a", self.accel)):
            roles |= {quantity + axis: str(column + 1) for axis, column in axes.items()}
        items = roles.values() if len(self.gyro) == 3 else map("=".join, roles.items())
        return f"--columns {','.join(items)}"


@dataclasses.dataclass
class Reading:
    """How a quantity is read. With no columns, it is left out."""

    columns: tuple[int, ...] = ()
    factors: tuple[float, ...] = ()
    """For each column, what turns it into SI."""
    unit: str = ""
    fact: str = ""
    """For the user to check."""
    warning: str = ""
    zero: float = 0.0
    """What the columns hold for a value of 0."""

    def in_si(self, values: Floats) -> Floats:
        return np.asarray((values - self.zero) * self.factors)


def recognise(names: Sequence[Name], topic: str | None, bare_axes_are_gyro: bool) -> Columns:
    """The columns that the names point to. More than one gyro is an error, not a guess."""
    if not any(name.text for name in names):
        raise InputError(f"the table has no header, so its columns are unknown; {_HOW}")
    gyros = _sensors(names, Quantity.GYRO)
    if not gyros and bare_axes_are_gyro:
        gyros = _group([(i, name) for i, name in enumerate(names) if name.axis and not name.words])
    if not gyros:
        raise InputError(f"no gyro column among {_listed([n.text for n in names])}; {_HOW}")

    topics = [_first(names, axes).topic for axes in gyros]
    if topic and any(topics):
        gyros = [axes for axes, own in zip(gyros, topics) if own.strip("/") == topic.strip("/")]
        if not gyros:
            raise InputError(f"no gyro under {topic}; pass --topic with one of {_listed(topics)}")
    elif len(gyros) > 1 and all(topics) and len(set(topics)) == len(topics):
        raise InputError(f"several gyros: {_listed(topics)}; choose one with --topic")
    if len(gyros) > 1:
        choices = _listed([_first(names, axes).text for axes in gyros])
        raise InputError(f"several columns could be the gyro: {choices}; {_HOW}")
    truths = [axes for axes in _sensors(names, Quantity.TRUTH) if axes.keys() == gyros[0].keys()]
    return _complete(names, gyros[0], truths[0] if len(truths) == 1 else {})


def choose(names: Sequence[Name], spec: str) -> Columns:
    """The columns named by `--columns`.

    It takes a list (`t,gx,gy,gz` or `1,5,6,7`), or roles (`time=1,wz=5`), or, for a table
    without a header, the role of each column in turn (`time,-,wx,wy,wz`). The time may be
    seconds and their fraction: `1+2`.
    """
    items = [item.strip() for item in spec.split(",")]
    pairs = _roles(names, items)
    if unknown := [role for role, _ in pairs if role not in (*ROLES, _FRACTION)]:
        raise InputError(f"--columns has no role '{unknown[0]}'; use {', '.join(ROLES)} or numbers")
    chosen = {role: index_of(names, reference, "--columns") for role, reference in pairs}
    if len(set(chosen.values())) < len(pairs):
        raise InputError("--columns names a column or a role twice; name each once")
    gyro, accel = ({a: chosen[q + a] for a in "xyz" if q + a in chosen} for q in "wa")
    if not gyro or len(accel) not in (0, 3):
        raise InputError("--columns needs a gyro axis, and all of ax, ay, az or none; add them")
    if len(items) < 3 and "=" not in spec and names[chosen.get("wx", 0)].axis in ("y", "z"):
        gyro = {names[gyro["x"]].axis: gyro["x"]}
    found = _complete(names, gyro, {})
    if "time" not in chosen:
        return Columns(found.times, gyro, accel or found.accel)
    given = tuple(chosen[role] for role in ("time", _FRACTION) if role in chosen)
    times = [time for time in found.times if time[: len(given)] == given] or [given]
    return Columns(times, gyro, accel or found.accel, time_is_given=True)


def _roles(names: Sequence[Name], items: list[str]) -> list[tuple[str, str]]:
    """Each role in `--columns`, with the name or the number of its column."""
    is_in_turn = not any(name.text for name in names) or any(item in _SKIPPED for item in items)
    if all("=" in item for item in items):
        pairs = [(role, ref.strip()) for role, _, ref in (item.partition("=") for item in items)]
    elif is_in_turn and not any(item[:1].isdigit() for item in items):
        pairs = [(role, str(n)) for n, role in enumerate(items, 1) if role not in _SKIPPED]
    elif len(items) in _ROLES_BY_COUNT:
        pairs = list(zip(_ROLES_BY_COUNT[len(items)], items))
    else:
        raise InputError(f"--columns has {len(items)} entries; give [TIME,]X[,Y,Z[,AX,AY,AZ]]")
    roles: list[tuple[str, str]] = []
    for spelt, reference in pairs:
        role = _ROLE_SPELLINGS.get(spelt.strip().lower(), spelt.strip().lower())
        is_sum = role == "time" and all(name.text != reference for name in names)
        roles += zip((role, _FRACTION), reference.split("+", 1) if is_sum else [reference])
    return roles


def index_of(names: Sequence[Name], reference: str, flag: str) -> int:
    """The column with this name or number, as `flag` gave it."""
    texts = [name.text for name in names]
    for same in (lambda text: text == reference, lambda text: _loose(text) == _loose(reference)):
        if len(matches := [i for i, text in enumerate(texts) if text and same(text)]) == 1:
            return matches[0]
    if reference.isdecimal() and 1 <= int(reference) <= len(names):
        return int(reference) - 1
    hint = nearest(reference, filter(None, texts), cutoff=0.6)
    raise InputError(
        f"{flag}: no single column '{reference}'; give a name or a number from 1 to "
        f"{len(names)}{hint}"
    )


def _loose(text: str) -> str:
    """A name without case, blanks, or a unit in brackets."""
    return re.sub(r"[(\[]\D.*|\s", "", text.casefold())


def _complete(names: Sequence[Name], gyro: Axes, truth: Axes) -> Columns:
    """Add the time and the accelerometer that belong with this gyro."""
    topic = _first(names, gyro).topic
    accels = [axes for axes in _sensors(names, Quantity.ACCEL) if len(axes) == 3]
    accels = [axes for axes in accels if _first(names, axes).topic == topic]
    accel = accels[0] if len(accels) == 1 and not {*accels[0].values()} & {*gyro.values()} else {}
    return Columns(_times(names, topic), gyro, accel, truth)


def _times(names: Sequence[Name], topic: str) -> list[tuple[int, ...]]:
    times = {
        i: n for i, n in enumerate(names) if n.quantity is Quantity.TIME and n.topic in ("", topic)
    }

    def rank(index: int) -> tuple[bool, ...]:
        name = times[index]
        is_own = bool(name.topic) or name.words.startswith(("header", "gyr"))
        is_plain = name.words in _PLAIN_TIMES
        return not is_own, not name.certain, not is_plain, name.words == "t", not name.unit

    def with_fraction(index: int) -> tuple[int, ...]:
        whole = times[index]
        fractions = [
            i
            for i, name in times.items()
            if (name.words, name.topic) == (whole.words, whole.topic)
            and (whole.unit, name.unit) in (("s", "ms"), ("s", "us"), ("s", "ns"))
        ]
        return (index, *fractions[:1])

    candidates = [with_fraction(index) for index in sorted(times, key=rank)]
    fractions = {pair[1] for pair in candidates if len(pair) == 2}
    return sorted(candidates, key=lambda time: time[0] in fractions)


def _sensors(names: Sequence[Name], quantity: Quantity) -> list[Axes]:
    """The sets of columns that could be this quantity. Clear names outrank vague ones."""
    sensors = _group([(i, name) for i, name in enumerate(names) if name.quantity is quantity])

    def clarity(axes: Axes) -> tuple[bool, bool]:
        name = _first(names, axes)
        return not name.qualified, name.certain or len(axes) == 3

    def sums_up_a_triad(name: Name) -> bool:
        """As `gyr_total` does beside `gyr_x`, `gyr_y` and `gyr_z`. A `fog` is another sensor."""
        stems = {w for axes in sensors if len(axes) == 3 for w in _first(names, axes).words.split()}
        return not name.axis and "fog" not in name.words and bool(stems & {*name.words.split()})

    sensors = [axes for axes in sensors if not sums_up_a_triad(_first(names, axes))]
    best = max(map(clarity, sensors), default=None)
    return [axes for axes in sensors if clarity(axes) == best]


def _group(columns: list[tuple[int, Name]]) -> list[Axes]:
    """Gather columns that differ only in their axis."""
    groups: dict[tuple[str, str, int], Axes] = {}
    for index, name in columns:
        copy = 0
        while name.axis in groups.setdefault((name.topic, name.words, copy), {}):
            copy += 1
        groups[name.topic, name.words, copy][name.axis] = index
    sensors = []
    for axes in groups.values():
        labels = "".join(sorted(axes))
        if len(axes) == 3 and labels in ("012", "123"):
            sensors.append({axis: axes[label] for axis, label in zip("xyz", labels)})
            continue
        lettered = {axis: axes[axis] for axis in "xyz" if axis in axes}
        sensors += [lettered] if lettered else [{"x": index} for index in axes.values()]
    return sensors


def _first(names: Sequence[Name], axes: Axes) -> Name:
    return names[next(iter(axes.values()))]


def _listed(texts: Sequence[str], most: int = 12) -> str:
    return ", ".join(f"'{text[:60]}'" for text in texts[:most]) + ", …" * (len(texts) > most)
