"""The top of a table: where the data begin, what the columns are called, what the notes say."""

import collections
import contextlib
import itertools
import math
import re
import statistics
from collections.abc import Sequence
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.recording import InputOptions
from gyro_denoise.recordings.table import names, sentences, text, titles
from gyro_denoise.recordings.table.dialect import Dialect, is_comment, sniff
from gyro_denoise.recordings.table.units import GYRO_FACTORS, find_unit

MAX_COLUMNS = 10_000
_SNIFFED_CHARS = 40_000
_LONGEST_NOTE = 300
_SAMPLE_ROWS = 50
_SCALE = re.compile(r"""\W*([tga]scale)["\s]*[,;|\s]["\s]*(.*?)["\s,;|]*""", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_GAP = re.compile(r"[,;|\t]|(?<=\d) +(?=[-\d])")
_TOO_WIDE = f"more columns than the limit of {MAX_COLUMNS:,}; export fewer"
_NO_NUMBERS = "no rows of numbers found; give a table with one sample per line"
_RATE = re.compile(
    r"(?P<name>(?:sampl\w*|update|output|data|log\w*|record\w*|imu|^\W*)[ _]*(?:rate|freq\w*|at)"
    r"|\b(?:fs|odr))[\W_]*(?P<before>k?hz)?[\W_]*?(?P<value>\d+(?:[.,]\d+)?)"
    r"[\s,;\"]*(?P<after>k?hz|sps|\S*)",
    re.IGNORECASE,
)


class Table:
    """A table as its first lines show it, and which of its rows are samples."""

    def __init__(self, path: Path, options: InputOptions) -> None:
        self.path, self.options = path, options
        self.required: list[int] = []
        """A row with none of these columns filled is no sample."""
        self.selection: tuple[int, str] | None = None
        """Where sensors share a table, the samples are the rows with this text in this column."""
        _, lines, _ = next(text.blocks(path), (1, [], 1.0))
        self.sentences = sentences.detect(lines, options.topic)
        if self.sentences:
            lines = self.sentences.rows(lines)
        self._find_data(lines)
        self._find_titles(lines[: self.first_row])

    def _find_data(self, lines: Sequence[str]) -> None:
        self.dialect, rows = _sample_rows(lines)
        width, agreeing = collections.Counter(map(len, rows)).most_common(1)[0]
        if width > MAX_COLUMNS:
            raise InputError(_TOO_WIDE)
        self.width = width
        """The usual number of cells in a row."""
        self.filled_width = max(i for row in rows for i, cell in enumerate(row[:width], 1) if cell)
        """The same, without the cells at the end that are always blank."""
        self.ragged = agreeing < 0.8 * len(rows)
        """Whether rows often differ from that."""
        self.first_row = _first_row(lines, self.dialect, width, rows)
        data = (line for line in lines[self.first_row :] if line.strip() and not is_comment(line))
        self._top = [self.dialect.split(line) for line in itertools.islice(data, _SAMPLE_ROWS)]

    def _find_titles(self, above: list[str]) -> None:
        above = [line for line in above if re.search(r"\w", line)]
        candidates = [line for line in above if not _SCALE.fullmatch(line[:_LONGEST_NOTE])]
        found, used = titles.find(candidates, self._top[:3], self.dialect, self.width)
        if self.sentences and not found:
            found = self.sentences.titles(self._top[-1])
        self.title_row = found
        """Empty if the table has none."""
        self.notes = [line[:_LONGEST_NOTE] for line in above if line not in used]
        """The other lines above the data."""

        named = max((i for i, title in enumerate(found, 1) if title), default=0)
        width = max(self.width, named) if self.ragged else self.width
        self.titles = (found + [""] * width)[:width]
        """One per column."""
        self.names = [names.parse(title) for title in self.titles]
        self.misfit = ""
        """A warning, if there are more or fewer names than columns."""
        if 0 < len(found) < self.filled_width or named > width:
            self.misfit = f"{named} names over {width} fields; matched from the left"

    def listed(self, columns: Sequence[int]) -> str:
        """These columns, as a message names them."""
        return ", ".join(self.titles[n][:60] or f"column {n + 1}" for n in columns)

    def cells(self, column: int) -> list[str]:
        """The filled cells of a column, in the first rows."""
        return [row[column] for row in self._top if len(row) > column and row[column]]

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


def _sample_rows(lines: Sequence[str]) -> tuple[Dialect, list[list[str]]]:
    """The dialect, and rows from the second half of these lines, where the data have begun."""
    filled = [line for line in filter(_DIGIT.search, lines) if not is_comment(line)]
    filled = filled[len(filled) // 2 :]
    # Evenly spaced lines, few enough to be tried in every dialect.
    wanted = min(100, max(3, _SNIFFED_CHARS * len(filled) // max(1, sum(map(len, filled)))))
    sample = filled[:: max(1, len(filled) // wanted)]
    if any(len(_GAP.findall(line)) > 2 * MAX_COLUMNS for line in sample):
        raise InputError(_TOO_WIDE)  # Before trying each dialect on it.
    dialect = sniff(sample, lines[:100])
    rows = [row for row in map(dialect.split, sample) if any(map(dialect.is_value, row))]
    if not rows:
        raise InputError(_NO_NUMBERS)
    return dialect, rows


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
