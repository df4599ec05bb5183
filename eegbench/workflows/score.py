"""Metrics for anyone's table of predictions."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from eegbench.console import warn
from eegbench.evaluation.results import metrics_by_fold
from eegbench.tasks.base import Task
from eegbench.tasks.prediction_tables import read_predictions


class ScoredTable(NamedTuple):
    """The task that the table's columns pose, its rows as they were read, and their metrics as in metrics.csv."""

    task: Task
    scored: pd.DataFrame
    metrics: pd.DataFrame


def score_table(path: Path, n_resamples: int = 1000) -> ScoredTable:
    """`tasks.prediction_tables` says which columns the file needs."""
    task, scored, notes = read_predictions(path)
    for note in notes:
        warn(note)
    return ScoredTable(task, scored, metrics_by_fold(task, scored, "recording", n_resamples))
