"""The part of a frame that a job needs, written as the CSV that the launcher reads."""

import csv
import dataclasses
from collections.abc import Mapping
from typing import Any, TextIO

import numpy as np
import pandas as pd

from ._cells import Cells, Kind, UnusableCell, cells_of
from ._columns import Needs, fold, folded
from ._errors import InputError

# A first column that is never empty. Without it, the reader would take a row of missing cells for
# a blank line, and a lone text for a title, a comment or a footer.
MARGIN = "(margin)"
DIALECT = {"encoding": "UTF-8", "delimiter": "comma", "decimal": ".", "header": "true", "skip": "0"}
_CELLS_AT_ONCE = 1 << 18


def without_margin(message: str) -> str:
    return message.replace(f"; the nearest is '{MARGIN}'", "")


@dataclasses.dataclass
class Column:
    name: str
    cells: Cells | None  # None if only its name is wanted.

    def respell(self, spellings: Mapping[str, str]) -> None:
        if self.cells is not None and spellings:
            texts = [spellings.get(text, text) for text in self.cells.texts]
            self.cells = dataclasses.replace(self.cells, texts=texts)


class Table:
    def __init__(self, frame: pd.DataFrame, title: str, needs: Needs) -> None:
        self.title = title
        self.index = frame.index
        if isinstance(frame.columns, pd.MultiIndex):
            raise InputError(f"{title}: the columns have several levels; give each a single name")
        names = list(map(str, frame.columns))
        # Where a name is misspelt, the launcher looks among all the others for the nearest.
        names_all = not needs.read | needs.mentioned <= folded(names)
        self.columns = [
            Column(name, self._cells(frame.iloc[:, position], name) if needs.reads(name) else None)
            for position, name in enumerate(names)
            if needs.reads(name) or (fold(name) and (names_all or fold(name) in needs.mentioned))
        ]

    def _cells(self, column: "pd.Series[Any]", name: str) -> Cells:
        if not fold(name):
            raise InputError(f"{self.title}: a column has no name; name it or drop it")
        try:
            return cells_of(column)
        except UnusableCell as why:
            raise InputError(f"{self._row(why.position)}: column {name!r} {why}") from None

    def _row(self, position: int | None) -> str:
        if position is None:
            return self.title
        return f"{self.title}, row {self.index[position : position + 1].tolist()[0]!r}"

    def place(self, line: int | None) -> str:
        """The row that begins on this line of the file, by its label in the frame's index."""
        if line is None:
            return self.title

        def breaks(text: str) -> int:
            return text.count("\n") + text.count("\r") - text.count("\r\n")

        header = 1 + sum(breaks(column.name) for column in self.columns)
        heights = np.ones(len(self.index), dtype=np.int64)
        for column in self.columns:
            if column.cells is not None and column.cells.kind is not Kind.NUMBERS:
                heights += np.array([*map(breaks, column.cells.texts), 0])[column.cells.values]
        position = int(np.searchsorted(header + np.cumsum(heights), line))
        return self._row(position if header < line and position < len(heights) else None)

    def write(self, file: TextIO) -> None:
        # The csv module gives a float the shortest digits that read back exactly.
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        sources = [_Source(column.cells) for column in self.columns]
        step = _CELLS_AT_ONCE // (len(sources) + 1) + 1
        try:
            writer.writerow([MARGIN, *(column.name for column in self.columns)])
            for start in range(0, len(self.index), step):
                stop = min(start + step, len(self.index))
                parts = [source.part(start, stop) for source in sources]
                writer.writerows(zip([0] * (stop - start), *parts, strict=True))
        except UnicodeEncodeError:
            raise InputError(f"{self.title}: a text has bytes that were never decoded") from None


class _Source:
    """A column's cells as Python's own values, with None for a missing one."""

    def __init__(self, cells: Cells | None) -> None:
        self._cells = cells
        self._texts = np.array([*(cells.texts if cells else []), None], dtype=object)

    def part(self, start: int, stop: int) -> Any:
        if self._cells is None:
            return [None] * (stop - start)
        values = self._cells.values[start:stop]
        if self._cells.kind is not Kind.NUMBERS:
            return self._texts[values].tolist()
        objects = values.astype(object)
        objects[pd.isna(values)] = None
        return objects.tolist()
