"""Logs of a serial port, whose lines end in a checksum: `$VNYMR,…,+00.000770*6A`."""

import collections
import dataclasses
import functools
import itertools
import operator
import re
from collections.abc import Sequence

_SENTENCE = re.compile(
    r"(?P<before>[^$#]*?)(?P<body>(?:[$#](?P<tag>[A-Z]\w+),.*)?)\*(?P<sum>(?:[0-9A-Fa-f]{2})+)\s*"
)
_MAG, _ACCEL, _GYRO = ([name + axis for axis in "XYZ"] for name in ("Mag", "Accel", "Gyro"))
_ANGLES, _QUATERNION = ["Yaw", "Pitch", "Roll"], ["Quat0", "Quat1", "Quat2", "Quat3"]
_FREE = ["FreeAccX", "FreeAccY", "FreeAccZ"]
FIELDS = {
    "VNIMU": [*_MAG, *_ACCEL, *_GYRO, "Temp", "Pressure"],
    "VNYMR": [*_ANGLES, *_MAG, *_ACCEL, *_GYRO],
    "VNQMR": [*_QUATERNION, *_MAG, *_ACCEL, *_GYRO],
    "VNMAR": [*_MAG, *_ACCEL, *_GYRO],
    "VNYBA": [*_ANGLES, *_FREE, *_GYRO],
}
"""VectorNav's sentences with rates, as its manual lists them. The least processed come first."""
_SAMPLE_LINES = 500


@dataclasses.dataclass(frozen=True)
class Sentences:
    tag: str
    """Of the sentences to read, such as VNYMR. Empty if they have none."""
    verified: bool
    """Whether the checksums are NMEA's, the exclusive or of the bytes. Others are not checked."""

    def row(self, line: str) -> str:
        """A line without its checksum; empty for another sentence. Raises ValueError if corrupt."""
        match = _SENTENCE.fullmatch(line)
        if match is None and self.tag and self.tag in line:
            raise ValueError("is cut off before its checksum")
        if match is None or (match["tag"] or "") != self.tag:
            return "" if self.tag else line
        if self.verified and not _adds_up(match):
            raise ValueError("has a wrong checksum")
        return match["before"] + match["body"].replace("#", "$", 1)  # Or it would be a comment.

    def rows(self, lines: Sequence[str]) -> list[str]:
        """`row` of each line, or nothing. Titles and notes above the first sentence are kept."""
        rows = list(itertools.takewhile(lambda line: not _SENTENCE.fullmatch(line), lines))
        for line in lines[len(rows) :]:
            try:
                rows.append(self.row(line))
            except ValueError:
                rows.append("")
        return rows

    def titles(self, row: list[str]) -> list[str]:
        """The names of this row's cells, if the sentence is known. A logger may prefix a time."""
        mark = f"${self.tag}"
        if self.tag not in FIELDS or mark not in row[:2]:
            return []
        titles = ["time"] * row.index(mark) + [mark, *FIELDS[self.tag]]
        return titles + [""] * (len(row) - len(titles)) if len(row) >= len(titles) else []


def detect(lines: Sequence[str], wanted: str | None) -> Sentences | None:
    """None unless most lines end in a checksum. `wanted` chooses among several sentences."""
    sample = [line for line in lines[:_SAMPLE_LINES] if line.strip()]
    found = [m for line in sample if "*" in line[-12:] and (m := _SENTENCE.fullmatch(line))]
    if 2 * len(found) <= len(sample):
        return None
    tags = collections.Counter(match["tag"] or "" for match in found)
    preferred = [(wanted or "").lstrip("$#"), *FIELDS, *(tag for tag in tags if "IMU" in tag)]
    tag = next((tag for tag in preferred if tag and tag in tags), tags.most_common(1)[0][0])
    own = [match for match in found if (match["tag"] or "") == tag]
    return Sentences(tag, verified=2 * sum(map(_adds_up, own)) > len(own))


def _adds_up(match: re.Match[str]) -> bool:
    summed = match["body"][1:] or match["before"]
    return functools.reduce(operator.xor, summed.encode(), 0) == int(match["sum"], 16)
