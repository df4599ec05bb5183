"""The part of a task that shows its results: in the terminal, on pages and in W&B."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from eegbench.blocks import Block, Picture, Section, mark_of
from eegbench.tasks.base import Task

if TYPE_CHECKING:
    from eegbench.evaluation.run_record import RunRecord

OwnTask = TypeVar("OwnTask", bound=Task)

MOST_ERRORS_SHOWN = 20


class LineChart(NamedTuple):
    """A line for W&B."""

    title: str
    x_name: str
    y_name: str
    x: np.ndarray
    y: np.ndarray


class ConfusionChart(NamedTuple):
    """A confusion matrix for W&B. Labels and decisions are places in `classes`."""

    classes: Sequence[str]
    labels: Sequence[int]
    decisions: Sequence[int]


class Presentation(ABC, Generic[OwnTask]):
    """Which metrics stand where, and the task's own panels. `mark` is always that of `blocks.picture`."""

    group_metrics: ClassVar[tuple[str, ...]]
    """In the tables by site, age and sex."""
    fold_metrics: ClassVar[tuple[str, ...]]
    """In a run's table of folds."""
    compared_metrics: ClassVar[tuple[str, ...]]
    """In a comparison's table."""
    minor_metrics: ClassVar[tuple[str, ...]] = ()
    """Those of them that a comparison's figure and the terminal leave out."""
    score_limits: ClassVar[tuple[float, float] | None] = None
    """Of an axis of scores."""
    output_name: ClassVar[str]
    """What `Head.explained` gives, for captions."""
    contrast: ClassVar[str]
    """What `Checks.contrasts` gives, for captions."""

    def __init__(self, task: OwnTask) -> None:
        self.task = task

    @property
    def comparison_metric(self) -> str:
        """Configurations are ranked by it."""
        return self.task.main_metric

    def metrics_of_a_comparison(self) -> tuple[str, ...]:
        """`compared_metrics`, and the one that ranks the configurations where they lack it."""
        return tuple(dict.fromkeys((*self.compared_metrics, self.comparison_metric)))

    @abstractmethod
    def legend(self) -> str:
        """A sentence that says what the labels and scores are."""

    def label_summary(self, labels: np.ndarray) -> str:
        """A sentence on how a corpus's labels were read, for `inspect`."""
        return self.legend()

    def cell(self, row: pd.Series) -> str:
        """A row of metrics.csv as its value, interval and note, or as the reason why it has no value."""
        if pd.isna(row.value):
            return str(row.note)
        text = self.task.metric(row.metric, row.level).with_interval(row.value, row.ci_low, row.ci_high)
        return f"{text} ({row.note})" if row.note else text

    def metric_table(self, pooled: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
        """A row for each metric in `names`, and a column a level."""
        columns = {"Metric": [self.task.metric(name).heading for name in names]}
        for level in ("recording", "window"):
            rows = pooled[(pooled.level == level) & pooled.metric.isin(names)]
            if len(rows):
                cells = {row.metric: self.cell(row) for _, row in rows.iterrows()}
                columns[f"{level.capitalize()}s (n = {rows.n.iloc[0]:,})"] = [cells[name] for name in names]
        return pd.DataFrame(columns)

    def result_tables(self, pooled: pd.DataFrame, scored: pd.DataFrame) -> list[pd.DataFrame]:
        """For the terminal and the page, from one test set's pooled rows of metrics.csv and its predictions."""
        return [self.metric_table(pooled, list(self.task.metrics))]

    def result_blocks(self, record: "RunRecord", test_set: str, scored: pd.DataFrame) -> list[Block]:
        """The first section of a run's page. `scored` is the test set at the headline level."""
        return [
            f"Test results of all folds pooled, with 95 % intervals from resampling subjects. {self.legend()}",
            *self.result_tables(record.pooled(test_set), record.predictions_of(test_set)),
            self.scores_picture(scored, record.level, mark_of(record.simulated)),
        ]

    def further_sections(self, record: "RunRecord", test_set: str, scored: pd.DataFrame) -> list[Section]:
        """What a run's page shows of a test set after the groups."""
        return []

    @abstractmethod
    def scores_picture(self, scored: pd.DataFrame, level: str, mark: str) -> Picture:
        """The panels of one test set."""

    @abstractmethod
    def comparison_picture(self, tested: Mapping[str, Sequence[pd.DataFrame]], mark: str) -> Picture:
        """Several configurations in one figure, from each one's label and the test examples of each of its runs."""

    @abstractmethod
    def charts(self, scored: pd.DataFrame) -> dict[str, LineChart | ConfusionChart]:
        """For W&B, by the last part of their keys. They name no recording and no subject."""

    @abstractmethod
    def error_blocks(self, errors: pd.DataFrame) -> list[Block]:
        """For explain.html, from `Checks.worst_errors`."""

    @abstractmethod
    def answer(self, row: pd.Series) -> str:
        """A row of `Task.prediction_table` as a sentence."""

    def score_text(self, score: float) -> str:
        """One score, written out."""
        return f"{score:.3f}"

    def with_scores_as_text(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table whose columns of floats are written as `score_text`."""
        return table.assign(**{name: table[name].map(self.score_text) for name in table.select_dtypes(float)})


def with_headings(table: pd.DataFrame) -> pd.DataFrame:
    """A stored table for a page, with its columns' names as words."""
    return table.rename(columns=lambda name: name[0].upper() + name[1:].replace("_", " "))
