"""Lines of text to numbers: whole blocks at once where they are clean, else line by line."""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.table import text
from gyro_denoise.recordings.table.clock import Calendar, is_clock
from gyro_denoise.recordings.table.dialect import BLANKS, is_comment
from gyro_denoise.recordings.table.layout import Table

MAX_FILLER_LINES = 2_000_000
"""Empty lines and comments, beyond a few for each sample. A spreadsheet can add half as many."""
_FILLER_PER_ROW = 10
_FILLER_LINE_CHARS = 64
"""A longer line counts as several."""
_HEAD_ROWS = 2000
_EMPTY = ' \t,;|"\0'
_SUMMARY = re.compile(r"\W*(total|sum|mean|average|avg|median|std\w*|min|max)\b", re.IGNORECASE)
"""Rows that a spreadsheet's user adds at the end."""


class RowParser:
    """One pass over some columns of a table. It counts the lines that it cannot read.

    The `optional` column comes last. It never costs a sample, and a value of it in another
    sensor's row goes to the next sample.
    """

    def __init__(self, table: Table, columns: Sequence[int], optional: Sequence[int] = ()) -> None:
        self._table = table
        self._columns, self._optional = list(columns), list(optional)
        self._calendars = {column: Calendar() for column in columns if column not in table.required}
        self._carried = math.nan
        self._filler = 0
        self.met_dates = False
        self.rows = 0
        self.blank_rows = 0
        self.bad_lines = 0
        self.first_bad = ""

    def blocks(self) -> Iterator[tuple[Floats, float]]:
        """(rows, columns), with the share of the file read so far."""
        for first_line, lines, done in text.blocks(self._table.path, self._table.first_row):
            yield self._parse(lines, first_line), done

    def head(self) -> Floats:
        """Only the first rows."""
        parts = []
        for first_line, lines, _ in text.blocks(self._table.path, self._table.first_row):
            for start in range(0, len(lines), _HEAD_ROWS):
                parts.append(self._parse(lines[start : start + _HEAD_ROWS], first_line + start))
                if self.rows + self.bad_lines >= _HEAD_ROWS:
                    return np.concatenate(parts)
        return np.concatenate(parts)

    def _parse(self, lines: list[str], first_line: int) -> Floats:
        values = self._parse_plain(lines)
        if values is None:
            values = self._parse_each(self._own_lines(lines, first_line))
        self.rows += len(values)
        if self._filler > MAX_FILLER_LINES + _FILLER_PER_ROW * (self.rows + self.blank_rows):
            raise InputError(
                f"by line {first_line + len(lines) - 1:,} there are more empty lines and comments "
                f"than the limit of {MAX_FILLER_LINES:,} lines or "
                f"{MAX_FILLER_LINES * _FILLER_LINE_CHARS // 10**6} MB; remove them"
            )
        return values

    def _own_lines(self, lines: list[str], first_line: int) -> dict[int, str]:
        """By their numbers, the lines that may be samples of this sensor."""
        own = {
            number: line
            for number, line in enumerate(lines, first_line)
            if line.strip(_EMPTY) and (self._table.sentences or not is_comment(line))
        }
        dropped_chars = sum(map(len, lines)) - sum(map(len, own.values()))
        self._filler += max(len(lines) - len(own), dropped_chars // _FILLER_LINE_CHARS)
        return own

    def _parse_plain(self, lines: list[str]) -> Floats | None:
        """None unless every line is a full row of unquoted numbers."""
        table, dialect = self._table, self._table.dialect
        if table.sentences or not math.isnan(self._carried):
            return None
        if not (lines[0].strip(_EMPTY) and lines[-1].strip(_EMPTY) and all(lines)):
            return None
        delimiter = None if dialect.separator == BLANKS else dialect.separator
        joined = "\n".join(lines)
        if '"' in joined or not self._are_full(lines, joined):
            return None
        may_have_comments = any(mark in joined for mark in "#%/")  # Far faster than line by line.
        if may_have_comments and any(map(is_comment, lines)):
            return None
        if any(map(_SUMMARY.match, lines[-10:])):
            return None
        if table.selection:
            column, own = table.selection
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

    def _are_full(self, lines: list[str], joined: str) -> bool:
        """Whether every line has the usual number of cells."""
        separator, width = self._table.dialect.separator, self._table.width
        if separator == BLANKS:
            return {len(line.split()) for line in lines} == {width}
        # Deleting all but the separators and line ends is far faster than counting line by line.
        row = (separator * (width - 1) + "\n").encode()
        cell_bytes = bytes(range(256)).translate(None, f"{separator}\n".encode())
        return joined.encode().translate(None, cell_bytes) + b"\n" == row * len(lines)

    def _parse_each(self, lines: dict[int, str]) -> Floats:
        rows = []
        for number, line in lines.items():
            try:
                if row := self._parse_line(line):
                    rows.append(row)
            except ValueError as fault:
                self.bad_lines += 1
                self.first_bad = self.first_bad or f"line {number} {fault}"
        return np.array(rows).reshape(-1, len(self._columns + self._optional))

    def _parse_line(self, line: str) -> list[float] | None:
        """None for a line that is no sample. Raises ValueError for one that is a broken sample."""
        table = self._table
        line = table.sentences.row(line) if table.sentences else line
        if _SUMMARY.match(line):
            raise ValueError("is a summary, not a sample")
        cells = table.dialect.split(line)
        if cells == table.title_row or is_comment(line) or not re.search(r"\w", line):
            self._filler += 1
            return None
        if table.selection:
            column, own = table.selection
            if cells[column : column + 1] != [own]:
                return None
        # Separators at a row's end may be missing, or too many.
        if not table.ragged and (len(cells) < table.filled_width or any(cells[table.width :])):
            raise ValueError(f"has {len(cells)} fields, not {table.width}")
        cells += [""] * (max(self._columns + table.required + self._optional) + 1 - len(cells))
        for column in self._optional:
            with contextlib.suppress(ValueError):
                if not math.isnan(value := table.dialect.number(cells[column])):
                    self._carried = value
        if not any(cells[column] for column in table.required):
            self.blank_rows += 1
            return None
        row = [self._value(cells[column], column) for column in self._columns]
        carried, self._carried = self._carried, math.nan
        return row + [carried] * len(self._optional)

    def _value(self, cell: str, column: int) -> float:
        if column in self._calendars and is_clock(cell):
            self.met_dates = True
            return self._calendars[column].seconds(cell)
        try:
            return self._table.dialect.number(cell)
        except ValueError:
            raise ValueError(f"has {cell[:40]!r} in column {column + 1}") from None
