"""ROS 2 parameter files, read as rcl reads them and written so that it accepts them.

PyYAML alone would not do: it reads `1e-3` as text and `y` as a letter, where rcl reads a double
and a boolean, and it accepts mixed lists and aliases, which stop a node before it starts.
"""

import contextlib
import dataclasses
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from gyro_denoise.errors import InputError
from gyro_denoise.recordings import lookalikes
from gyro_denoise.recordings.table.text import encoding_of

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_ENTRIES = 5000
MAX_NODES = 500
PARAMETERS_KEY = "ros__parameters"

_BOOLEANS = {
    spelling: value
    for value, words in ((True, "y yes true on"), (False, "n no false off"))
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
}
_INTEGERS = {16: r"[-+]?0[xX][0-9a-fA-F]+", 8: r"[-+]?0[0-7]*", 10: r"[-+]?[1-9][0-9]*"}
_FLOAT = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.?inf|infinity|\.?nan)", re.I | re.A)


@dataclasses.dataclass(frozen=True)
class Entry:
    node: str
    """The node's full name, or a pattern such as `/**`."""
    key: str
    value: Any
    line: int


@dataclasses.dataclass(frozen=True, order=True)
class Problem:
    line: int
    text: str
    fatal: bool = True
    stops_a_node: bool = False
    """For a problem that is not fatal here: whether rcl refuses the file all the same."""


@dataclasses.dataclass(frozen=True)
class ParamFile:
    path: Path
    entries: list[Entry]
    problems: list[Problem]
    """What rcl would refuse."""

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(entry.node for entry in self.entries))

    def entries_for(self, node: str) -> list[Entry]:
        """What a node of this full name receives. Of two entries for a key, the later wins."""
        patterns = {pattern for pattern in self.nodes if matches(pattern, node)}
        return [e for e in self.entries if e.node in patterns]


def matches(pattern: str, node: str) -> bool:
    """`/*` stands for one part of a name, and `/**` for any number."""
    parts = node.split("/")
    reached = {0}  # How many parts the pattern so far can account for.
    for word in pattern.split("/"):
        if word == "**":
            reached = set(range(min(reached), len(parts) + 1)) if reached else reached
        else:
            reached = {i + 1 for i in reached if i < len(parts) and word in ("*", parts[i])}
    return len(parts) in reached


def scalar(text: str) -> bool | int | float | str:
    """The value of unquoted text."""
    if text in _BOOLEANS:
        return _BOOLEANS[text]
    for base, pattern in _INTEGERS.items():
        if len(text) < 20 and re.fullmatch(pattern, text):
            return int(text, base)
    return float(re.sub(r"\.(?=[iInN])", "", text)) if _FLOAT.fullmatch(text) else text


def read(path: Path) -> ParamFile:
    """Raises `InputError` if the file is no YAML at all."""
    if not path.is_file():
        raise InputError(f"{path} is not a file; give the path of a parameter file")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES >> 20} MB for parameter files")
    data = path.read_bytes()
    encoding = encoding_of(data)
    parser = _parse_as_meant(path, data.decode(encoding, "replace"))
    parser.problems += _encoding_problems(data, encoding)
    if not parser.entries and not parser.problems:
        parser.problems.append(
            Problem(1, f"no parameters; put them under '/**: {PARAMETERS_KEY}:'")
        )
    file = ParamFile(path, parser.entries, parser.problems)
    if len(file.nodes) > MAX_NODES:
        raise InputError(f"{path} has more nodes than the limit of {MAX_NODES}; split it")
    return file


def _encoding_problems(data: bytes, encoding: str) -> Iterator[Problem]:
    """rcl reads UTF-8, and UTF-16 with a byte-order mark. One stray byte in a comment stops it."""
    remedy = "so a node refuses the file; save it as UTF-8"
    if encoding.startswith(("utf-16-", "utf-32")):
        yield Problem(1, f"the encoding is {encoding.upper()}, {remedy}", False, True)
        return
    try:
        data.decode("utf-16" if encoding == "utf-16" else "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        yield Problem(
            line, f"the byte 0x{data[error.start]:02X} is not UTF-8, {remedy}", False, True
        )


def _parse_as_meant(path: Path, text: str) -> "_Parser":
    """Where a look-alike character changes the meaning, blame it and not what follows from it."""
    strays = [Problem(line, fault) for line, fault in lookalikes.find(text)]
    if not strays:
        return _parse(path, text)
    meant = _parse(path, lookalikes.replaced(text))
    with contextlib.suppress(InputError):
        if (written := _parse(path, text)).meaning() == meant.meaning():
            return written
    meant.problems[:0] = strays
    return meant


def _parse(path: Path, text: str) -> "_Parser":
    try:
        return _Parser(yaml.parse(text, yaml.SafeLoader))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        cause = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        cause = "a tab, where YAML needs spaces" if "'\\t'" in str(cause) else cause
        raise InputError(f"{path}:{line + 1}: {cause}; correct the file") from None


class _Parser:
    """Walks YAML's events, so that lines are known and nothing is ever constructed or expanded."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self.entries: list[Entry] = []
        self.problems: list[Problem] = []
        self._events = events
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                self._value(event, [], _line(event))

    def meaning(self) -> object:
        """The problems and the entries. Prose, such as a label, may hold any character."""
        return self.problems, [(e.node, e.key, _unless_prose(e.value)) for e in self.entries]

    def _value(self, event: yaml.Event, keys: list[str], line: int) -> None:
        if len(keys) > MAX_DEPTH:
            raise _refusal(f"nested deeper than the limit of {MAX_DEPTH} levels", event)
        if len(self.entries) + len(self.problems) > MAX_ENTRIES:
            raise _refusal(f"more parameters than the limit of {MAX_ENTRIES:,}", event)
        if isinstance(event, yaml.MappingStartEvent):
            while not isinstance(key := next(self._events), yaml.MappingEndEvent):
                if not isinstance(key, yaml.ScalarEvent):
                    raise _refusal("a key must be a name", key)
                self._value(next(self._events), [*keys, key.value], _line(key))
        elif isinstance(event, yaml.SequenceStartEvent):
            items = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                items.append(_typed(item))
            self._add(keys, items, line)
        else:
            is_blank = isinstance(event, yaml.ScalarEvent) and not event.value and not event.style
            self._add(keys, None if is_blank else _typed(event), line)

    def _add(self, keys: list[str], value: Any, line: int) -> None:
        if fault := _misplacement(keys) or _unacceptable(keys[-1], value):
            if keys or value is not None:  # An empty document is harmless.
                self.problems.append(Problem(line, fault))
            return
        split = keys.index(PARAMETERS_KEY)
        node = "/" + "/".join(key.strip("/") for key in keys[:split])
        self.entries.append(Entry(node, ".".join(keys[split + 1 :]), value, line))


def _unless_prose(value: Any) -> str:
    return "" if isinstance(value, str) and len(value.split()) > 1 else repr(value)


def _misplacement(keys: list[str]) -> str:
    if PARAMETERS_KEY in keys[1:-1]:
        return ""
    if keys[:1] == [PARAMETERS_KEY]:
        return f"{PARAMETERS_KEY} needs a node's name above it; use '/**:'"
    if keys[-1:] == [PARAMETERS_KEY]:
        return f"{PARAMETERS_KEY} holds no parameters; indent them below it"
    if typo := next((key for key in keys if re.fullmatch(r"ros\W*_*param\w*", key, re.I)), None):
        return f"'{typo}' must be spelt {PARAMETERS_KEY}, with two underscores"
    name = f"'{keys[-1]}'" if keys else "the content"
    return f"{name} is outside any node's parameters; put it under '/**: {PARAMETERS_KEY}:'"


def _unacceptable(key: str, value: Any) -> str:
    if value is None or value == []:
        return f"{key} has no value; give one, or remove the line"
    kinds = {type(item) for item in value} if isinstance(value, list) else set()
    if kinds == {int, float}:
        return f"{key} mixes integers and floats, which ROS refuses; write {[*map(float, value)]}"
    if len(kinds) > 1:
        return f"{key} mixes types, which ROS refuses; quote words such as y, n, on and off"
    return ""


def _typed(event: yaml.Event) -> Any:
    if isinstance(event, yaml.AliasEvent):
        raise _refusal("ROS does not follow aliases, so write the value out", event)
    if not isinstance(event, yaml.ScalarEvent):
        raise _refusal("ROS takes only plain values in a list", event)
    is_text = event.style in ("'", '"') or event.tag == "tag:yaml.org,2002:str"
    return event.value if is_text else scalar(event.value)


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _refusal(cause: str, event: yaml.Event) -> yaml.YAMLError:
    mark: Any = event.start_mark
    return yaml.MarkedYAMLError(problem=cause, problem_mark=mark)


def dump(
    values: Mapping[str, Any],
    remarks: Iterable[str] = (),
    reasons: Mapping[str, Iterable[str]] | None = None,
) -> str:
    """A parameter file for any node, whatever its name. `reasons` stand above their keys."""
    entries = "".join(
        f"{comment((reasons or {}).get(key, ()), 92)}{key}: {literal(value)}\n"
        for key, value in values.items()
    )
    return f"{comment(remarks)}/**:\n  {PARAMETERS_KEY}:\n{textwrap.indent(entries, '    ')}"


def comment(remarks: Iterable[str], width: int = 98) -> str:
    """YAML comment lines. Whatever the text holds, it cannot leave them."""
    plain = ("".join(c if c.isprintable() else "?" for c in remark) for remark in remarks)
    return "".join(f"# {line}\n" for remark in plain for line in textwrap.wrap(remark, width))


def literal(value: Any) -> str:
    """A value as rcl and PyYAML both read it. A list of rows becomes one list, a row to a line."""
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + ",\n".join(f"  {literal(row)[1:-1]}" for row in value) + "]"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, str):
        is_plain = re.fullmatch(r"[a-z/][\w/]*", value, re.A) and value != "null"
        if is_plain and isinstance(scalar(value), str):
            return value
        return yaml.safe_dump(value, default_style='"', width=MAX_BYTES).strip()
    return yaml.safe_dump(value).split("\n")[0]
