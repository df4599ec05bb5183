"""Anyone's table of predictions. Its columns say which task it is."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from eegbench.errors import EegbenchError, listing
from eegbench.sheets import Row, number, read_sheet
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.labelling import spelling

_BINARY_LABELS = {"0": 0, "1": 1, "false": 0, "true": 1}

RowReader = Callable[[Row], dict[str, Any]]
"""From a row's cells to its `label` and the task's result columns. It raises an error that names a faulty cell."""


class PredictionTable(NamedTuple):
    """`scored` has `test_set`, `fold`, `subject`, `label` and the task's result columns."""

    task: Task
    scored: pd.DataFrame


def read_predictions(path: Path) -> PredictionTable:
    """Without `subject` each row is a subject, and without `fold` all rows are one fold."""
    sheet = read_sheet(path, ["label", "score"])
    task, read_row = BINARY, _two_classes
    rows, faults = [], []
    for line, row in sheet.items():
        try:
            rows.append(read_row(row) | _ids(row, line))
        except EegbenchError as error:
            faults.append(f"line {line}: {error}")
    if faults or not rows:
        raise EegbenchError(f"{path} cannot be scored:\n{listing(faults or ['it has no rows'])}")
    scored = pd.DataFrame(rows)
    if scored.fold.str.fullmatch("[0-9]+").all():
        scored["fold"] = scored.fold.astype(int)
    return PredictionTable(task, scored)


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
