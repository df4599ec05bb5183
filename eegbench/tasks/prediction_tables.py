"""Anyone's table of predictions. Its columns say which task it is.

| Beside `label` | Task |
|---|---|
| `score` | Two classes, 0 and 1 |
| `score_NAME` for each class | Those classes. A label or decision is a name, or a place among these columns |
| `prediction` | A number |
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError, listing
from eegbench.sheets import Row, column_name, number, read_sheet, thousands_notes
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY, Binary
from eegbench.tasks.multiclass.task import MultiClass
from eegbench.tasks.regression.task import Regression
from eegbench.tasks.spelling import spelling

_BINARY_LABELS = {"0": 0, "1": 1, "false": 0, "true": 1}
_OF_A_CLASS = "score_"
_ROUNDING_OF_A_SCORE = 0.005
_SUMMARY_WORDS = {"total", "sum", "mean", "average"}
_WRITTEN_BY_A_RUN = {"fold", "test_set", "recording", "subject", "decision"}

RowReader = Callable[[Row], dict[str, Any]]
"""From a row's cells to its `label` and the task's result columns. It raises an error that names a faulty cell."""


class PredictionTable(NamedTuple):
    """`scored` has `test_set`, `fold`, `subject`, `label` and the task's result columns."""

    task: Task
    scored: pd.DataFrame
    notes: list[str]


def read_predictions(path: Path) -> PredictionTable:
    """Without `subject` each row is a subject, and without `fold` all rows are one fold."""
    sheet = _read(path)
    if not sheet:
        raise EegbenchError(f"{path} cannot be scored: it has no rows.")
    task, read_row = _task_and_reader(path, list(sheet.values()))
    rows, faults = [], []
    for line, row in sheet.items():
        try:
            rows.append(read_row(row) | _ids(row, line))
        except EegbenchError as error:
            faults.append(f"line {line}: {error}")
    if faults:
        raise EegbenchError(f"{path} cannot be scored:\n{listing(faults)}")
    scored = pd.DataFrame(rows)
    if scored.fold.str.fullmatch("[0-9]+").all():
        scored["fold"] = scored.fold.astype(int)
    notes = task.notes(scored.label.to_numpy())
    for column in ("label", *task.score_columns):
        notes += thousands_notes(column, [row.get(column, "") for row in sheet.values()])
    return PredictionTable(task, scored, notes)


def _read(path: Path) -> dict[int, Row]:
    """Two columns find the header more surely than one, which a title above it may hold too."""
    try:
        return read_sheet(path, ["label", "score"])
    except EegbenchError:
        return read_sheet(path, ["label"])


def _task_and_reader(path: Path, rows: Sequence[Row]) -> tuple[Task, RowReader]:
    classes = tuple(name.removeprefix(_OF_A_CLASS) for name in rows[0] if name.startswith(_OF_A_CLASS))
    if "score" in rows[0]:
        return BINARY, _two_classes
    if len(classes) > 1:
        task = MultiClass(classes) if len(classes) > 2 else Binary(classes)
        return task, partial(_named_classes, classes=classes, places=_places(path, rows, classes))
    if "prediction" in rows[0]:
        return Regression(), _a_number
    raise EegbenchError(
        f"{path} needs, beside label, the column score (two classes), a column score_NAME for each class, or the "
        f"column prediction (a number). It has {', '.join(rows[0])}."
    )


def _ids(row: Row, line: int) -> dict[str, str]:
    subject, fold = row.get("subject", str(line)), spelling(row.get("fold", "0"))
    if not subject or not fold:
        raise EegbenchError(f"has no {'fold' if subject else 'subject'}")
    return {"test_set": row.get("test_set") or "test", "fold": fold, "subject": subject}


def _probability(row: Row, column: str) -> float:
    if not 0 <= (value := number(row[column])) <= 1:
        raise EegbenchError(f"the {column} '{row[column]}' is not a probability from 0 to 1")
    return value


def _two_classes(row: Row) -> dict[str, Any]:
    """Without `decision`, a score is positive from 0.5 up."""
    cells = {"label": row["label"], "decision": row.get("decision", number(row["score"]) >= 0.5)}
    places = {name: _BINARY_LABELS.get(spelling(cell)) for name, cell in cells.items()}
    for name, place in places.items():
        if place is None:
            raise EegbenchError(f"{name} must be 0 or 1")
    return {**places, "score": _probability(row, "score")}


def _key(label: str) -> str:
    return column_name(spelling(label))


def _places(path: Path, rows: Sequence[Row], classes: Sequence[str]) -> dict[str, int]:
    """The place of the class that each cell stands for. Where classes are named by numbers, one reading must hold."""
    by_name = {_key(name): place for place, name in enumerate(classes)}
    by_place = {str(place): place for place in range(len(classes))}
    if all(by_place.get(key, place) == place for key, place in by_name.items()):
        return by_place | by_name
    cells = {_key(row[column]) for row in rows for column in ("label", "decision") if column in row}
    if not cells <= set(by_place):
        return by_name
    if not cells <= set(by_name) or _WRITTEN_BY_A_RUN.issubset(rows[0]):
        return by_place
    raise EegbenchError(
        f"The labels in {path} could be the names of the classes ({', '.join(classes)}) or their places from 0 up. "
        "Name the classes by words, in the labels and in the score columns."
    )


def _named_classes(row: Row, classes: Sequence[str], places: Mapping[str, int]) -> dict[str, Any]:
    """Without `decision`, it is the most probable class; of two that tie, the second."""
    scores = {_OF_A_CLASS + name: _probability(row, _OF_A_CLASS + name) for name in classes}
    values = list(scores.values())
    if abs(sum(values) - 1) > _ROUNDING_OF_A_SCORE * len(classes):
        raise EegbenchError(f"the scores add up to {sum(values):.3g}, where probabilities add up to 1")
    found: dict[str, Any] = {"decision": int(np.argmax(values)), **scores}
    if len(classes) == 2:
        found = {"decision": int(values[1] >= values[0]), "score": values[1]}
    for name in [name for name in ("label", "decision") if name in row]:
        if _key(row[name]) not in places:
            raise EegbenchError(f"the {name} '{row[name]}' is none of the classes {', '.join(classes)}")
        found[name] = places[_key(row[name])]
    return found


def _a_number(row: Row) -> dict[str, Any]:
    if (first := next(iter(row.values()))).casefold() in _SUMMARY_WORDS:
        raise EegbenchError(f"'{first}' looks like a summary of the other rows; remove it")
    values = {name: number(row[name]) for name in ("label", "prediction")}
    for name, value in values.items():
        if math.isnan(value):
            raise EegbenchError(f"the {name} '{row[name]}' is not a number")
    return values
