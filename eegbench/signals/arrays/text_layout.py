"""How a text file of samples is laid out, judged by its start."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from eegbench.errors import EegbenchError
from eegbench.signals.arrays.headings import Role, electrode_of, role_of, seconds_per, words_of
from eegbench.signals.arrays.stored import MIN_SAMPLES
from eegbench.signals.arrays.text_cells import Dialect, clock_time_s, event_in, is_comment, open_text
from eegbench.signals.units import unit_name

PADDING = "\x00\x1a\N{BYTE ORDER MARK}"
_HEAD_LINES = 400
_HEAD_CHARACTERS = 300_000
_LINE_CHARACTERS = 2**16
_JUDGED_LINES = 40
_JUDGED_CHARACTERS = 2000
_DELIMITERS = ("\t", ";", "|", ",", None)
_MOST_NUMBERS_IN_A_TITLE = 2
_TABLE_WORDS = re.compile(r"onset|duration|path|file ?(name)?|recording|start( time)?|participant id|diagnosis|group")
_FACT_WORDS = re.compile(r"id|age|sex|gender|site|score|mmse|date|x|z|end|stop( time)?|confidence")


class Layout(NamedTuple):
    """What stands above the samples of a text file, and how they are written."""

    dialect: Dialect
    n_lines_above: int
    headings: list[str]
    """Empty without a header row. A row of units below the header is part of them, as in `Fp1 (uV)`."""
    titles: list[str]
    """The lines above the samples that are neither empty nor the header row."""
    rows: list[list[str]]
    """The cells of the first lines of samples, of which a very long one is cut short."""
    is_double_spaced: bool
    remarks: list[str]


def find_layout(path: Path, n_assumed_channels: int = 0) -> Layout:
    """The layout of a file. If nothing else shows whether `12,5` is one number or two, the channels do."""
    head = _head(path)
    lines = ["" if event_in(line) else line for line in head]
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    if not filled:
        raise EegbenchError("holds no samples")
    dialect, remarks = _find_dialect(filled, n_assumed_channels)
    table = [[] if is_comment(line) or not line.strip() else _cleaned(dialect.cells(line)) for line in lines]
    body = [row for row in table if row][-_JUDGED_LINES:]
    width = Counter(map(len, reversed(body))).most_common(1)[0][0]
    first = next((at for at, row in enumerate(table) if _is_samples(row, width, body, dialect)), None)
    if first is None:
        raise EegbenchError("holds no rows of numbers")
    if _numbers_the_columns(table[first], table[first + 1 : first + 2]):
        headings = [cell if dialect.number(cell) is None else "" for cell in table[first]]
        above, first = first, first + 1
        remarks.append("has a first row that numbers its columns, and is no sample")
    else:
        while first and table[first - 1] and len(table[first - 1]) == width and _is_lost(table[first - 1], dialect):
            first -= 1
        headings, above = _find_headings(lines[:first], width, dialect)
    titles = [line for line in lines[:above] if line.strip(f" {dialect.delimiter or ''}\t")]
    first = next((at for at in range(above, first) if event_in(head[at])), first)
    below = head[first:]
    n_blank = sum(not line.strip() for line in below)
    rows = [row for row in table[first:] if row]
    return Layout(dialect, first, headings, titles, rows, n_blank >= 0.45 * len(below), remarks)


def is_table_of_samples(path: Path) -> bool:
    """Whether a text file starts as a recording does, unlike prose or a table of people, events or electrodes."""
    try:
        layout = find_layout(path)
    except EegbenchError:
        return False
    rows = layout.rows
    if not rows or max(len(rows) * (2 if layout.is_double_spaced else 1), len(rows[0])) < MIN_SAMPLES:
        return False
    if len(rows[0]) >= MIN_SAMPLES > len(rows) and not any(layout.headings):
        return sum(_is_number(cell, layout.dialect) for cell in rows[-1]) > len(rows[-1]) / 2
    if sum(electrode_of(heading) is not None for heading in layout.headings) > 1:
        return True
    if any(_TABLE_WORDS.fullmatch(words_of(heading)) for heading in layout.headings):
        return False
    n_signals = n_facts = 0
    for place, cells in enumerate(zip(*(row for row in rows if len(row) == len(rows[0])), strict=True)):
        heading = layout.headings[place] if place < len(layout.headings) else ""
        role = role_of(heading)
        if role == Role.PERSON or _FACT_WORDS.fullmatch(words_of(heading)):
            n_facts += 1
        elif role == Role.SIGNAL and sum(_is_number(cell, layout.dialect) for cell in cells) > len(cells) / 2:
            n_signals += 1
        elif role == Role.SIGNAL and any(cells) and clock_time_s(cells[0]) is None:
            n_facts += 1
    return n_signals > n_facts


def _head(path: Path) -> list[str]:
    lines: list[str] = []
    n_characters = 0
    with open_text(path) as file:
        while len(lines) < _HEAD_LINES and (n_characters < _HEAD_CHARACTERS or len(lines) < 2):
            line = rest = file.readline(_LINE_CHARACTERS)
            if not line:
                break
            n_characters += len(line)
            while len(rest) == _LINE_CHARACTERS and not rest.endswith("\n"):
                rest = file.readline(_LINE_CHARACTERS)
                n_characters += len(rest)
            lines.append(line.rstrip("\n").strip(PADDING))
    return lines


def _cleaned(cells: list[str]) -> list[str]:
    return [cell.strip().strip("'\"").strip() for cell in cells]


def _is_number(cell: str, dialect: Dialect) -> bool:
    number = dialect.number(cell)
    return number is not None and not math.isnan(number)


def _is_lost(row: list[str], dialect: Dialect) -> bool:
    """Whether a row holds only missing samples. A row of dashes underlines the header."""
    return set(row) != {"-"} and all(dialect.number(cell) is not None and not _is_number(cell, dialect) for cell in row)


def _find_dialect(lines: list[str], n_assumed_channels: int) -> tuple[Dialect, list[str]]:
    judged = [line[:_JUDGED_CHARACTERS] for line in lines[1:][-_JUDGED_LINES:] or lines]

    def share_of_numbers(dialect: Dialect) -> float:
        if dialect.delimiter and sum(dialect.delimiter in line for line in judged) <= len(judged) / 2:
            return -1.0
        cells = [cell for line in judged for cell in dialect.cells(line)]
        n_numbers = sum(dialect.number(cell) is not None or clock_time_s(cell) is not None for cell in cells)
        return n_numbers / max(len(cells), 1)

    def merit(dialect: Dialect) -> float:
        """Spaces also stand around other delimiters, and within words, so they must do clearly better."""
        share = share_of_numbers(dialect)
        return 0.8 * share if dialect.delimiter is None and share < 1 else share

    dialects = [Dialect(delimiter, has_comma) for delimiter in _DELIMITERS for has_comma in (False, True)]
    if any(share_of_numbers(Dialect(delimiter, True)) > 0 for delimiter in _DELIMITERS[:3]):
        dialects = [dialect for dialect in dialects if dialect.delimiter != ","]
    dialect = max(dialects, key=merit)
    pairs = [line.strip() for line in lines[1:] if re.fullmatch(r"-?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?", line.strip())]
    plain = [line for line in lines[1:] if Dialect(None).number(line) is not None]
    if dialect.delimiter == "," and pairs and len(pairs) + len(plain) == len(lines) - 1:
        is_heading = Dialect(None, True).number(lines[0]) is None
        has_decimals = bool(plain) or any(re.search(r"^-|,0[0-9]", pair) for pair in pairs)
        if ("," not in lines[0]) if is_heading else (has_decimals or n_assumed_channels != 2):
            return Dialect(None, True), ["has one value a line, whose comma is read as a decimal comma"]
    if dialect.has_decimal_comma:
        _refuse_thousands([cell.strip() for line in lines for cell in dialect.cells(line[:_JUDGED_CHARACTERS])[:-1]])
    return dialect, []


def _refuse_thousands(cells: list[str]) -> None:
    with_comma = [cell for cell in cells if re.fullmatch(r"-?[0-9.]*,[0-9.,]*", cell)]
    all_fit = all(re.fullmatch(r"-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", cell) for cell in with_comma)
    if with_comma and all_fit and any(re.fullmatch(r"-?[0-9]{3}(\.[0-9]*)?", cell) for cell in cells):
        raise EegbenchError("has commas that may separate thousands or mark decimals. Save it without separators")


def _is_samples(row: list[str], width: int, body: list[list[str]], dialect: Dialect) -> bool:
    """Whether a row has numbers where the rows far below have them, unlike a title or the header."""
    numbers = [place for place, cell in enumerate(row[:_JUDGED_CHARACTERS]) if _is_number(cell, dialect)]
    if not numbers or sum(electrode_of(cell) is not None for cell in row[:_JUDGED_LINES]) > 2:
        return False
    n_words = sum(dialect.number(cell) is None and clock_time_s(cell) is None for cell in row[:_JUDGED_CHARACTERS])
    if len(row) != width:
        return len(numbers) > max(_MOST_NUMBERS_IN_A_TITLE, 2 * n_words)
    usual = sorted(sum(dialect.number(cell) is None for cell in other[:_JUDGED_CHARACTERS]) for other in body)
    return n_words <= usual[len(usual) // 2] or len(numbers) > n_words


def _numbers_the_columns(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is `0,1,2` or `1,2,3`, as pandas writes above an array, perhaps after a heading for the index."""
    counted = row if row[0].isdigit() else row[1:]
    counted = counted[:-1] if len(counted) > MIN_SAMPLES else counted  # a long line is cut short
    if not counted or counted[0] not in ("0", "1"):
        return False
    is_count = counted == [str(number) for number in range(int(counted[0]), int(counted[0]) + len(counted))]
    has_fractions = any(re.search(r"[0-9][.,][0-9]", cell) for cells in below for cell in cells)
    return is_count and (len(counted) > 2 or (has_fractions and (counted[0] == "0" or len(counted) == 2)))


def _find_headings(lines: list[str], width: int, dialect: Dialect) -> tuple[list[str], int]:
    """The headings in the lines above the samples, and the number of lines above them."""
    units: list[str] = []
    for at in reversed(range(len(lines))):
        text = lines[at].lstrip("#%/ ") if is_comment(lines[at]) else lines[at]
        cells = _cleaned(dialect.cells(text))
        if not any(cell.strip("-=_") for cell in cells):
            continue
        if dialect.delimiter is None and len(cells) > width:
            cells = _cleaned(re.split(r"\t|\s{2,}|\s(?![(\[])", text.strip()))
        bare = [cell.strip("()[]") for cell in cells]
        n_units = sum(bool(unit_name(cell) or seconds_per(cell)) for cell in bare)
        has_electrode = any(map(electrode_of, cells[:_JUDGED_LINES]))
        above = _cleaned(dialect.cells(lines[at - 1])) if at else []
        is_below_names = not has_electrode and len(above) == len(cells) and any(map(electrode_of, above))
        if not units and (is_below_names or (any(map(unit_name, bare)) and n_units > len(cells) / 2)):
            units = bare
            continue
        is_sentence = (is_comment(lines[at]) or width == 1) and (width == 1 or not dialect.delimiter or "=" in text)
        if has_electrode or (abs(len(cells) - width) <= 1 and len(cells) >= min(width, 2) and not is_sentence):
            if len(units) == len(cells):
                cells = [f"{cell} ({unit})" if unit else cell for cell, unit in zip(cells, units, strict=True)]
            return cells, at
        if not is_comment(lines[at]):
            break
    return [], len(lines)
