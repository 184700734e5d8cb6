"""A table's names and rows, before they have a meaning."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.table import names, sentences, text
from gyro_denoise.recordings.table.header import read_header
from gyro_denoise.recordings.table.rows import RowParser, Selection

_HEAD_ROWS = 2000


class Table:
    def __init__(self, path: Path, topic: str | None) -> None:
        self.path = path
        lines = next(text.blocks(path), text.Block(1, [], 1.0)).lines
        self.sentences = sentences.detect(lines, topic)
        if self.sentences:
            lines = self.sentences.rows(lines)
        header = read_header(lines)
        if self.sentences and not header.names:
            header = dataclasses.replace(header, names=self.sentences.titles(header.sample[-1]))
        self.header = header

        named = max((i for i, title in enumerate(header.names, 1) if title), default=0)
        width = max(header.width, named) if header.ragged else header.width
        self.titles = (header.names + [""] * width)[:width]
        """One per column."""
        self.names = [names.parse(title) for title in self.titles]
        self.misfit = ""
        """A warning, if there are more or fewer names than columns."""
        if 0 < len(header.names) < header.filled_width or named > width:
            self.misfit = f"{named} names over {width} fields; matched from the left"
        self.required: list[int] = []
        """A row with none of these columns filled is no sample."""
        self.selection: Selection | None = None

    def parser(self, wanted: Sequence[int], optional: Sequence[int] = ()) -> RowParser:
        return RowParser(
            self.header, wanted, self.required, optional, self.selection, self.sentences
        )

    def blocks(self) -> Iterator[text.Block]:
        """The lines from the first row of data on."""
        skip = self.header.first_row
        for block in text.blocks(self.path):
            yield text.Block(block.first_line + skip, block.lines[skip:], block.done)
            skip = 0

    def head(self, wanted: Sequence[int], optional: Sequence[int] = ()) -> tuple[Floats, RowParser]:
        """The first rows of some columns."""
        parser = self.parser(wanted, optional)
        parts = [parser.parse([], 0)]
        for block in self.blocks():
            for start in range(0, len(block.lines), _HEAD_ROWS):
                lines = block.lines[start : start + _HEAD_ROWS]
                parts.append(parser.parse(lines, block.first_line + start))
                if parser.rows + parser.bad_lines >= _HEAD_ROWS:
                    return np.concatenate(parts), parser
        return np.concatenate(parts), parser

    def listed(self, wanted: Sequence[int]) -> str:
        """These columns, as a message names them."""
        return ", ".join(self.titles[n][:60] or f"column {n + 1}" for n in wanted)


@dataclasses.dataclass(frozen=True)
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
