"""The top of a table: where the data begin, what the columns are called, what the notes say."""

import collections
import contextlib
import dataclasses
import itertools
import math
import re
import statistics
from collections.abc import Sequence

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.table import titles
from gyro_denoise.recordings.table.dialect import Dialect, is_comment, sniff
from gyro_denoise.recordings.table.units import GYRO_FACTORS, find_unit

MAX_COLUMNS = 10_000
_SNIFFED_CHARS = 40_000
_LONGEST_NOTE = 300
_SAMPLE_ROWS = 50
_SCALE = re.compile(r"""\W*([tga]scale)["\s]*[,;|\s]["\s]*(.*?)["\s,;|]*""", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_TOO_WIDE = f"more columns than the limit of {MAX_COLUMNS:,}; export fewer"
_NO_NUMBERS = "no rows of numbers found; give a table with one sample per line"
_RATE = re.compile(
    r"(?P<name>(?:sampl\w*|update|output|data|log\w*|record\w*|imu|^\W*)[ _]*(?:rate|freq\w*|at)"
    r"|\b(?:fs|odr))[\W_]*(?P<before>k?hz)?[\W_]*?(?P<value>\d+(?:[.,]\d+)?)"
    r"[\s,;\"]*(?P<after>k?hz|sps|\S*)",
    re.IGNORECASE,
)


@dataclasses.dataclass(frozen=True)
class Header:
    dialect: Dialect
    first_row: int
    """The index of the first line of data."""
    width: int
    """The usual number of cells in a row."""
    filled_width: int
    """The same, without the cells at the end that are always blank."""
    ragged: bool
    """Whether rows often differ from that."""
    names: list[str]
    """Empty if the table has none."""
    notes: list[str]
    """The other lines above the data."""
    sample: list[list[str]]
    """The first rows of data."""

    def cells(self, column: int) -> list[str]:
        """The filled cells of a column, in the first rows."""
        return [row[column] for row in self.sample if len(row) > column and row[column]]

    def usual_step(self, column: int) -> float:
        """The median step up between the first numbers of a column; 0 if there is none."""
        values = []
        for cell in self.cells(column):
            with contextlib.suppress(ValueError):
                values.append(self.dialect.number(cell))
        return statistics.median([b - a for a, b in itertools.pairwise(values) if b > a] or [0.0])

    @property
    def scales(self) -> dict[str, float]:
        """Gyroflow's `tscale`, `gscale` and `ascale`: a count in s, rad/s and g."""
        scales = {}
        for match in filter(None, map(_SCALE.fullmatch, self.notes)):
            try:
                scales[match[1].lower()] = scale = float(match[2].replace(",", "."))
            except ValueError:
                scale = math.nan
            if not 0 < scale < math.inf:
                raise InputError(f"{match[1]} is {match[2]!r}; make it a number above 0")
        return scales

    @property
    def stated_rate_hz(self) -> float | None:
        """The rate in a note such as `Sample rate: 50 Hz`."""
        rates = set()
        for match in filter(None, map(_RATE.search, self.notes)):
            unit = (match["before"] or match["after"] or "").lower()
            needs_no_unit = re.match(r"sampl.*(rate|freq)|fs|odr", match["name"].lower())
            if unit in ("hz", "khz", "sps") or (needs_no_unit and not unit):
                rates.add(float(match["value"].replace(",", ".")) * (1e3 if unit == "khz" else 1))
        return rates.pop() if len(rates) == 1 else None

    @property
    def stated_gyro_unit(self) -> str:
        """The unit in a note such as `gyro in deg/s`. `Range: 250 deg/s` is not one."""
        units = set()
        for part in re.split(r"[\n,;\t]", "\n".join(self.notes)):
            is_figure = re.search(
                r"\d\s*[(\[]?(m?deg|m?dps|m?rad|°)|range|scale|bias|noise", part.lower()
            )
            if not is_figure and (unit := find_unit(part)[0]) in GYRO_FACTORS:
                units.add(unit)
        return units.pop() if len(units) == 1 else ""


def read_header(lines: Sequence[str]) -> Header:
    """Understand a table from its first lines."""
    filled = [line for line in filter(_DIGIT.search, lines) if not is_comment(line)]
    sample = _spread(filled[len(filled) // 2 :])
    if any(
        len(re.findall(r"[,;|\t]|(?<=\d) +(?=[-\d])", line)) > 2 * MAX_COLUMNS for line in sample
    ):
        raise InputError(_TOO_WIDE)  # Before trying each dialect on it.
    dialect = sniff(sample, lines[:100])
    rows = [row for row in map(dialect.split, sample) if any(map(dialect.is_value, row))]
    if not rows:
        raise InputError(_NO_NUMBERS)
    width, agreeing = collections.Counter(map(len, rows)).most_common(1)[0]
    if width > MAX_COLUMNS:
        raise InputError(_TOO_WIDE)
    filled_width = max(i for row in rows for i, cell in enumerate(row[:width], 1) if cell)

    first_row = _first_row(lines, dialect, width, rows)
    above = [line for line in lines[:first_row] if re.search(r"\w", line)]
    data = (line for line in lines[first_row:] if line.strip() and not is_comment(line))
    top = [dialect.split(line) for line in itertools.islice(data, _SAMPLE_ROWS)]
    settings = [line for line in above if _SCALE.fullmatch(line[:_LONGEST_NOTE])]
    names, used = titles.find([x for x in above if x not in settings], top[:3], dialect, width)
    notes = [line[:_LONGEST_NOTE] for line in above if line not in used]
    ragged = agreeing < 0.8 * len(rows)
    return Header(dialect, first_row, width, filled_width, ragged, names, notes, top)


def _spread(lines: Sequence[str]) -> Sequence[str]:
    """Evenly spaced lines, few enough to be tried in every dialect."""
    wanted = min(100, max(3, _SNIFFED_CHARS * len(lines) // max(1, sum(map(len, lines)))))
    return lines[:: max(1, len(lines) // wanted)]


def _first_row(lines: Sequence[str], dialect: Dialect, width: int, rows: list[list[str]]) -> int:
    """Data begin at the first line with values, not text, where these rows have values.

    Full rows just above it that hold any value are broken samples, to be reported as such.
    """
    columns = itertools.zip_longest(*rows, fillvalue="")
    numeric = [i for i, cells in enumerate(columns) if any(map(dialect.is_value, cells))]
    fewest = min(sum(map(dialect.is_value, row)) for row in rows if len(row) == width)
    broken = 0
    for index, line in enumerate(lines):
        cells = [] if is_comment(line) else dialect.split(line)
        filled = [cells[i] for i in numeric if i < len(cells) and cells[i]]
        values = sum(map(dialect.is_value, filled))
        if values > 0.6 * len(filled) and 2 * values > fewest:
            return index - broken
        broken = broken + 1 if values and len(cells) == width and len(filled) >= fewest else 0
    raise InputError(_NO_NUMBERS)
