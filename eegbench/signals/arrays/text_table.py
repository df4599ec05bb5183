"""The cells of a text file as numbers, parsed in blocks."""

import array
import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.arrays.columns import MAX_RUNS
from eegbench.signals.arrays.headings import Role, role_of
from eegbench.signals.arrays.stored import Run
from eegbench.signals.arrays.text_cells import clock_time_s, event_in, is_comment, open_text
from eegbench.signals.arrays.text_layout import PADDING, Layout
from eegbench.signals.header import MAX_SIGNALS

_BLOCK_CHARACTERS = 2**18
_KEPT_AS_RUNS = (Role.MARKER, Role.EPOCH, Role.PERSON)


class TextTable:
    """The numbers of a file, row by row, and what else its cells hold."""

    def __init__(self, layout: Layout) -> None:
        self.dialect = layout.dialect
        self.headings = layout.headings
        self.width = 0
        self.n_rows = 0
        self.n_skipped_lines = 0
        self.first_text_line: dict[int, int] = {}
        """For each column that has text, the line where it first has."""
        self.clock_columns: set[int] = set()
        self.runs: dict[int, list[Run]] = {}
        self.row_names: list[str] = []
        self.cuts: list[int] = []
        """The rows above which the header is repeated, as it is in files that were joined."""
        self.events: list[Run] = []
        """Those that have a row of their own, each at the sample that follows it."""
        self._values = array.array("d")
        self._n_blank = 0
        self._blank_is_lost = not layout.is_double_spaced
        self._roles: dict[int, Role] = {}

    def add(self, lines: list[str], first_number: int) -> None:
        """Take in a block of lines, all at once if they hold nothing but numbers."""
        text = "".join(lines)
        if 0 < self.width <= MAX_SIGNALS and not self._n_blank and not re.search(r"[^-+0-9.eE,;|\s]", text):
            plain = text.replace(",", ".").splitlines() if self.dialect.has_decimal_comma else lines
            try:
                block = np.loadtxt(plain, delimiter=self.dialect.delimiter, ndmin=2) if text.strip() else np.empty(0)
            except ValueError:
                block = np.empty(0)
            if block.shape == (len(lines), self.width):
                self._values.frombytes(block.tobytes())
                self.n_rows += len(lines)
                return
        for number, line in enumerate(lines, first_number):
            self._add_line(line.rstrip("\n").strip(PADDING), number)

    def numbers(self) -> np.ndarray:
        """Rows x columns, without the empty rows at the end. Text is NaN."""
        table = np.frombuffer(self._values, np.float64).reshape(self.n_rows, self.width)
        end = self.n_rows
        while end > len(self.row_names) and np.isnan(table[end - 1]).all():
            end -= 1
        for column, runs in self.runs.items():
            self.runs[column] = [run._replace(end=min(run.end, end)) for run in runs if run.first < end]
        return table[:end]

    def _add_line(self, line: str, number: int) -> None:
        if not line.strip() and (self.width < 2 or line.count(self.dialect.delimiter or "\n") != self.width - 1):
            self._n_blank += self.width == 1 and self._blank_is_lost
            return
        if event := event_in(line):
            self.events.append(Run(self.n_rows, self.n_rows + 1, event))
            return
        if is_comment(line) or self._repeats_header(line):
            self.n_skipped_lines += 1
            return
        self._values.extend([math.nan] * self._n_blank)
        self.n_rows += self._n_blank
        self._n_blank = 0
        n_cells = 0
        for part in self._parts(line):
            cells = self.dialect.cells(part)
            self._values.fromlist([self._value(cell, column, number) for column, cell in enumerate(cells, n_cells)])
            n_cells += len(cells)
        self.width = self.width or n_cells
        if n_cells != self.width:
            raise EegbenchError(
                f"has {n_cells} cells in line {number}, and {self.width} in the lines before. "
                "Complete that line, or remove it if it is the last"
            )
        self.n_rows += 1

    def _repeats_header(self, line: str) -> bool:
        if not any(self.headings) or self.headings[-1] not in line:
            return False
        if [cell.strip(" '\"") for cell in self.dialect.cells(line)] != self.headings:
            return False
        self.cuts.append(self.n_rows)
        return True

    def _parts(self, line: str) -> Iterator[str]:
        """A line in parts of whole cells, since it may hold a whole channel."""
        start = 0
        while (end := line.find(self.dialect.delimiter or " ", start + _BLOCK_CHARACTERS)) > 0:
            if line.count('"', start, end) % 2:
                break
            yield line[start:end]
            start = end + 1
        yield line[start:]

    def _value(self, cell: str, column: int, number: int) -> float:
        try:
            if "_" not in cell:  # Python reads 1_2 as 12
                return float(cell)
        except ValueError:
            pass
        if (value := self.dialect.number(cell)) is not None:
            if column == self.n_rows == 0 and not cell.strip(' "'):
                self.row_names.append("")  # the corner above a column of names
            return value
        if column > 2 * MAX_SIGNALS:
            raise not_a_number(number, column)
        if (value := clock_time_s(cell)) is not None:
            self.clock_columns.add(column)
            return value
        self.first_text_line.setdefault(column, number)
        text = cell.strip().strip("'\"")
        if column == 0 and len(self.row_names) == self.n_rows <= MAX_SIGNALS:
            self.row_names.append(text)
        if column not in self._roles:
            self._roles[column] = role_of(self.headings[column]) if column < len(self.headings) else Role.SIGNAL
        if self._roles[column] in _KEPT_AS_RUNS:
            runs = self.runs.setdefault(column, [])
            if runs and runs[-1].end == self.n_rows and runs[-1].text == text:
                runs[-1] = runs[-1]._replace(end=self.n_rows + 1)
            elif len(runs) < MAX_RUNS:
                runs.append(Run(self.n_rows, self.n_rows + 1, text))
            else:
                raise EegbenchError(f"has over {MAX_RUNS} entries in column {column + 1}. Remove that column")
        return math.nan


def read_table(path: Path, layout: Layout) -> TextTable:
    """All rows of a file. They take eight bytes of memory for each cell."""
    table = TextTable(layout)
    with open_text(path) as file:
        number = 1 + sum(1 for _ in islice(file, layout.n_lines_above))
        while lines := file.readlines(_BLOCK_CHARACTERS if table.width else 1):
            table.add(lines, number)
            number += len(lines)
    return table


def not_a_number(line: int, column: int) -> EegbenchError:
    """The refusal of a cell, which does not quote it."""
    return EegbenchError(f"has something other than a number in line {line}, cell {column + 1}. Correct or empty it")
