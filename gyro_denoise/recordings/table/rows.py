"""Lines of text to numbers: whole blocks at once where they are clean, else line by line."""

import contextlib
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.table.clock import Calendar, is_clock
from gyro_denoise.recordings.table.dialect import BLANKS, is_comment
from gyro_denoise.recordings.table.header import Header
from gyro_denoise.recordings.table.sentences import Sentences

MAX_FILLER_LINES = 2_000_000
"""Empty lines and comments, beyond a few for each sample. A spreadsheet can add half as many."""
_FILLER_PER_ROW = 10
_FILLER_LINE_CHARS = 64
"""A longer line counts as several."""
_EMPTY = ' \t,;|"\0'
_SUMMARY = re.compile(r"\W*(total|sum|mean|average|avg|median|std\w*|min|max)\b", re.IGNORECASE)
"""Rows that a spreadsheet's user adds at the end."""


class Selection(NamedTuple):
    """The rows of one sensor, where several share a table: those with this text in this column."""

    column: int
    text: str


class RowParser:
    """Reads some columns of successive lines, and counts the lines that it cannot read."""

    def __init__(
        self,
        header: Header,
        columns: Sequence[int],
        required: Sequence[int],
        optional: Sequence[int],
        selection: Selection | None,
        sentences: Sentences | None,
    ) -> None:
        """A row in which all `required` columns are blank belongs to another sensor.

        The `optional` column comes last. It never costs a sample, and a value of it in another
        sensor's row goes to the next sample.
        """
        self._header = header
        self._columns = list(columns)
        self._required = list(required)
        self._optional = list(optional)
        self._selection = selection
        self._sentences = sentences
        self._calendars = {column: Calendar() for column in columns if column not in required}
        self._carried = math.nan
        self._filler = 0
        self.met_dates = False
        self.rows = 0
        self.blank_rows = 0
        self.bad_lines = 0
        self.first_bad = ""

    def parse(self, lines: list[str], first_line: int) -> Floats:
        """(rows, columns)"""
        table = None
        if not self._sentences and math.isnan(self._carried):
            table = self._parse_plain(lines)
        if table is None:
            table = self._parse_each(self._own_lines(lines, first_line))
        self.rows += len(table)
        if self._filler > MAX_FILLER_LINES + _FILLER_PER_ROW * (self.rows + self.blank_rows):
            raise InputError(
                f"by line {first_line + len(lines) - 1:,} there are more empty lines and comments "
                f"than the limit of {MAX_FILLER_LINES:,} lines or "
                f"{MAX_FILLER_LINES * _FILLER_LINE_CHARS // 10**6} MB; remove them"
            )
        return table

    def _own_lines(self, lines: list[str], first_line: int) -> dict[int, str]:
        """By their numbers, the lines that may be samples of this sensor."""
        own = {
            number: line
            for number, line in enumerate(lines, first_line)
            if line.strip(_EMPTY) and (self._sentences or not is_comment(line))
        }
        dropped_chars = sum(map(len, lines)) - sum(map(len, own.values()))
        self._filler += max(len(lines) - len(own), dropped_chars // _FILLER_LINE_CHARS)
        return own

    def _parse_plain(self, lines: list[str]) -> Floats | None:
        """None unless every line is a full row of unquoted numbers."""
        if not lines or not (lines[0].strip(_EMPTY) and lines[-1].strip(_EMPTY)):
            return None
        dialect = self._header.dialect
        delimiter = None if dialect.separator == BLANKS else dialect.separator
        text = "\n".join(lines)
        may_have_comments = any(mark in text for mark in "#%/")  # Far faster than line by line.
        if '"' in text or not all(lines) or not self._are_full(lines, text):
            return None
        if may_have_comments and any(map(is_comment, lines)):
            return None
        if any(map(_SUMMARY.match, lines[-10:])):
            return None
        if self._selection:
            column, own = self._selection
            lines = [x for x in lines if x.split(delimiter, column + 1)[column].strip() == own]
        if dialect.decimal == ",":
            lines = [line.replace(".", "?").replace(",", ".") for line in lines]
        wanted = self._columns + self._optional
        if not lines:
            return np.empty((0, len(wanted)))
        try:
            return np.loadtxt(lines, comments=None, delimiter=delimiter, usecols=wanted, ndmin=2)
        except ValueError:
            return None

    def _are_full(self, lines: list[str], text: str) -> bool:
        """Whether every line has the usual number of cells. `text` is the lines, joined."""
        separator, width = self._header.dialect.separator, self._header.width
        if separator == BLANKS:
            return {len(line.split()) for line in lines} == {width}
        # Deleting all but the separators and line ends is far faster than counting line by line.
        row = (separator * (width - 1) + "\n").encode()
        cell_bytes = bytes(range(256)).translate(None, f"{separator}\n".encode())
        return text.encode().translate(None, cell_bytes) + b"\n" == row * len(lines)

    def _parse_each(self, lines: dict[int, str]) -> Floats:
        rows = []
        for number, line in lines.items():
            try:
                if row := self._parse_line(self._sentences.row(line) if self._sentences else line):
                    rows.append(row)
            except ValueError as fault:
                self.bad_lines += 1
                self.first_bad = self.first_bad or f"line {number} {fault}"
        return np.array(rows).reshape(-1, len(self._columns + self._optional))

    def _parse_line(self, line: str) -> list[float] | None:
        """None for a line that is no sample. Raises ValueError for one that is a broken sample."""
        header = self._header
        if _SUMMARY.match(line):
            raise ValueError("is a summary, not a sample")
        cells = header.dialect.split(line)
        if cells == header.names or is_comment(line) or not re.search(r"\w", line):
            self._filler += 1
            return None
        if self._selection and cells[self._selection.column :][:1] != [self._selection.text]:
            return None
        if not header.ragged and not self._is_whole(cells):
            raise ValueError(f"has {len(cells)} fields, not {header.width}")
        cells += [""] * (max(self._columns + self._required + self._optional) + 1 - len(cells))
        for column in self._optional:
            with contextlib.suppress(ValueError):
                if not math.isnan(value := header.dialect.number(cells[column])):
                    self._carried = value
        if not any(cells[column] for column in self._required):
            self.blank_rows += 1
            return None
        row = [self._value(cells[column], column) for column in self._columns]
        carried, self._carried = self._carried, math.nan
        return row + [carried] * len(self._optional)

    def _is_whole(self, cells: list[str]) -> bool:
        """Whether a row has all its cells, give or take separators at its end."""
        header = self._header
        return len(cells) >= header.filled_width and not any(cells[header.width :])

    def _value(self, cell: str, column: int) -> float:
        if column in self._calendars and is_clock(cell):
            self.met_dates = True
            return self._calendars[column].seconds(cell)
        try:
            return self._header.dialect.number(cell)
        except ValueError:
            raise ValueError(f"has {cell[:40]!r} in column {column + 1}") from None
