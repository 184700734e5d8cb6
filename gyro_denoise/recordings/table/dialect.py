"""How a table spells its cells: the separator, the decimal mark, quotes and comments."""

import csv
import dataclasses
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from gyro_denoise.recordings.table.clock import is_clock

BLANKS = " "
"""As a separator, this stands for any run of white space."""

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_SPREADSHEET_ERROR = (
    r"""#(?:[^\s,;|"#]{2,12}[!?]|N/?[ABDV]|#{2,}(?="?[,;|\t]"?[-+]?\d))"?(?:[,;|\t]|$)"""
)
"""A cell such as #DIV/0!, #N/A or #####, in any language."""
_COMMENT = re.compile(rf"""\s*"?(?!{_SPREADSHEET_ERROR})(#+|//+|%+)""")
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none", "\\n", "-nan(ind)"}
_DATE = r"\d{1,4}[-./]\w+[-./]\d{1,4}|\d\d? [A-Za-z]{3,9} \d{4}|[A-Za-z]{3,9} \d\d?,? \d{4}"
_WORD = re.compile(rf'"[^"]*"|(?:(?:{_DATE})\s)?\d\d?:\d\d:\S+(?:\s[AP]M\b)?|\S+')
"""A cell between blanks: quoted, or a date with its time of day, or a single word."""
_TIDY = str.maketrans({"−": "-", "–": "-", "’": "'", " ": "'"})
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.']\d{3})+(,\d*)?"),
}
"""Numbers with thousands separators, by decimal mark."""


@dataclasses.dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        """The cells of a line, trimmed and unquoted."""
        if self.separator == BLANKS:
            return [word.strip('"') for word in _WORD.findall(line)]
        cells = line.split(self.separator)
        if '"' in line and len(line) < csv.field_size_limit():
            clean = line.replace("\0", "")
            cells = next(csv.reader([clean], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float:
        """The value of a cell, NaN if it is marked as missing. Raises ValueError for text."""
        if "_" in cell:  # Python would read 1_000.
            raise ValueError(cell)
        if self.decimal == "." or "." not in cell:
            try:
                return float(cell.replace(self.decimal, "."))
            except ValueError:
                pass
        return self._unusual_number(cell)

    def _unusual_number(self, cell: str) -> float:
        if cell.lower() in _MISSING:
            return math.nan
        cell = cell.lstrip("'=").strip('"')  # Spreadsheets mark text this way.
        cell = unicodedata.normalize("NFKC", cell).translate(_TIDY)
        grouping = "," if self.decimal == "." else "."
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = cell.replace(grouping, "").replace("'", "")
        return float(cell.replace(self.decimal, "."))

    def is_value(self, cell: str) -> bool:
        """Whether a cell holds a number or a time of day."""
        try:
            self.number(cell)
        except ValueError:
            return is_clock(cell)
        return cell.lower() not in _MISSING

    def value_share(self, line: str) -> float:
        """The share of a line's filled cells that hold values."""
        cells = [cell for cell in self.split(line) if cell.lower() not in _MISSING]
        return sum(map(self.is_value, cells)) / len(cells) if cells else 0.0


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def uncomment(line: str) -> str:
    """A line without its comment mark."""
    mark = _COMMENT.match(line)
    return line[: mark.start(1)].strip() + line[mark.end() :].lstrip(" ") if mark else line


def sniff(lines: Sequence[str], title_lines: Iterable[str] = ()) -> Dialect:
    """The dialect under which most cells of these data lines are values.

    `title_lines`, the first of the file, tell one column with decimal commas from two columns.
    """
    one_number = all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", x.strip()) for x in lines)
    two_titles = any(re.search(r", ?[A-Za-z]", x) for x in title_lines if x.count(",") == 1)
    if one_number and not two_titles:
        return Dialect(";", ",")

    def fit(dialect: Dialect) -> float:
        return sum(dialect.value_share(line) for line in lines if len(dialect.split(line)) > 1)

    best = max((_with_decimal(separator, lines) for separator in _SEPARATORS), key=fit)
    single = Dialect(";")
    return single if sum(map(single.value_share, lines)) > fit(best) else best


def _with_decimal(separator: str, lines: Sequence[str]) -> Dialect:
    """Vote on the decimal mark. `1,234` and `1.234` count only when nothing clearer does."""
    cells = [
        re.sub(r"[\s’]", "'", cell.lstrip("−"))
        for line in lines
        for cell in Dialect(separator).split(line)
    ]

    def votes(mark: str, other: str) -> tuple[int, bool]:
        pattern = re.compile(rf"[-+]?[\d'{other}]*[{mark}]\d+([eE][-+]?\d+)?")
        marked = [cell for cell in cells if pattern.fullmatch(cell)]
        return sum(not _GROUPED[other].fullmatch(cell) for cell in marked), bool(marked)

    return Dialect(separator, "," if votes(",", ".") > votes(".", ",") else ".")
