"""A detector's results: means over patients, each patient's scores, and timelines."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from eegbench import stats
from eegbench.blocks import COLOURS, Block, Folded, Section, mark_of, p_value, picture
from eegbench.tasks.binary.presentation import BinaryPresentation
from eegbench.tasks.events.alarm_figure import alarm_curve_blocks
from eegbench.tasks.events.post_processing import NO_VETO, VETO_ALONE
from eegbench.tasks.events.scoring import BY_EVENT, BY_PATIENT, METRICS, OF_VETO_ALONE, POOLED, TOTALS
from eegbench.tasks.metrics import Metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from eegbench.evaluation.run_record import RunRecord

_VETO_HEADINGS = {"": "With the veto", NO_VETO: "Without", VETO_ALONE: "Veto alone"}
_ABOUT_THE_VETO = (
    "The veto alone uses no model: every window is flagged, and the veto, merging and the minimum duration follow. "
    "The model adds only what it scores above that. The veto looks at the whole recording, so it could not run live."
)
_MOST_TIMELINES = 48
_STRIPS_A_PICTURE = 8
_NARROWEST_MARK = 1 / 600
"""As a share of a strip, so that a short event shows in a long recording."""


class EventPresentation(BinaryPresentation):
    """Each patient is scored, and the patients are averaged."""

    compared_metrics = ("patient_precision", "patient_recall", "patient_specificity", "patient_f1", "patient_roc_auc")

    @property
    def comparison_metric(self) -> str:
        return "patient_f1"

    def result_tables(self, pooled: pd.DataFrame, scored: pd.DataFrame) -> list[pd.DataFrame]:
        """The means over patients, beside those without the veto and of the veto alone, and what was tested."""
        of_patients = pooled[pooled.metric.str.startswith(BY_PATIENT) | (pooled.level == "event")]
        cells = {_patient_column(row): self.cell(row) for _, row in of_patients.iterrows()}
        names = [name for name in METRICS if name in cells]  # an older run has fewer
        means = {"Mean over patients": [METRICS[name].heading for name in names]}
        is_vetoed = f"patient_f1{NO_VETO}" in cells
        for suffix, heading in (_VETO_HEADINGS if is_vetoed else {"": "Value"}).items():
            if f"patient_f1{suffix}" in cells:
                means[heading] = [cells.get(name + suffix, "") for name in names]
        tables = [pd.DataFrame(means)]
        if totals := [(metric.heading, cells[name]) for name, metric in POOLED.items() if name in cells]:
            tables.append(pd.DataFrame(totals, columns=["All patients together", "Value"]))
        return tables

    def result_blocks(self, record: "RunRecord", test_set: str, scored: pd.DataFrame) -> list[Block]:
        pooled = record.pooled(test_set)
        return [
            "Each patient is scored, and the patients are averaged, with 95 % intervals. Event scores follow SzCORE. "
            "False alarms are per day of the time that windows cover, and latency runs until the alarm could be "
            "raised.",
            *self.result_tables(pooled, scored),
            _ABOUT_THE_VETO if pooled.metric.str.endswith(VETO_ALONE).any() else None,
            self.scores_picture(scored, record.level, mark_of(record.simulated)),
            Folded("All patients pooled", self.metric_table(pooled, list(self.task.metrics))),
        ]

    def further_sections(self, record: "RunRecord", test_set: str, scored: pd.DataFrame) -> list[Section]:
        assert record.patients is not None
        means = record.patients[record.patients.test_set == test_set].groupby("subject").mean(numeric_only=True)
        blocks: list[Block] = [_patient_table(means, _patient_columns())]
        if f"patient_f1{NO_VETO}" in means:
            p = stats.wilcoxon(means.patient_f1, means[f"patient_f1{NO_VETO}"])
            unvetoed = {name + NO_VETO: metric for name, metric in METRICS.items()}
            blocks.append(Folded("Without the veto", _patient_table(means, unvetoed)))
            blocks.append(f"F1 with and without the veto, Wilcoxon's test across patients: p = {p_value(p)}.")
        return [
            Section("Sensitivity and false alarms", alarm_curve_blocks(record, test_set, scored)),
            Section("Patients", blocks + _timelines(record, scored)),
        ]


def _patient_column(row: pd.Series) -> str:
    """The column of patients.csv that a row of metrics.csv comes from."""
    is_prefixed = row.level == "event" and row.metric not in POOLED
    return str(BY_EVENT + row.metric if is_prefixed else row.metric)


def _patient_columns() -> dict[str, Metric]:
    """The totals and the scores, with those of the veto alone next to the model's."""
    columns = dict(TOTALS)
    for name, metric in METRICS.items():
        columns[name] = metric
        if name in OF_VETO_ALONE:
            columns[name + VETO_ALONE] = replace(metric, title=f"{metric.title} of the veto alone")
    return columns


def _patient_table(means: pd.DataFrame, columns: dict[str, Metric]) -> pd.DataFrame:
    """With those of the columns that the run has."""
    cells = {metric.heading: list(map(metric.text, means[name])) for name, metric in columns.items() if name in means}
    return pd.DataFrame({"Patient": list(means.index), **cells})


def _timelines(record: "RunRecord", windows: pd.DataFrame) -> list[Block]:
    first_tests = windows[windows.fold == windows.groupby("recording").fold.transform("min")]
    tested = record.recordings[record.recordings.recording.isin(first_tests.recording)]
    shown = tested.sort_values("label", ascending=False, kind="stable")[:_MOST_TIMELINES]
    caption = "The score (blue), labelled seizures (orange) and detections (black), from each recording's first test."
    blocks: list[Block] = []
    for start in range(0, len(shown), _STRIPS_A_PICTURE):
        part = shown[start : start + _STRIPS_A_PICTURE]
        draw = partial(_draw_strips, windows=first_tests, recordings=part, window_s=record.window_s)
        blocks.append(picture(caption, (10, 0.5 + len(part)), draw, mark_of(record.simulated), dense=True))
    if len(shown) < len(tested):
        blocks.append(
            f"{len(shown)} of {len(tested)} recordings are drawn; the folder events has the detections of all."
        )
    return blocks


def _draw_strips(figure: "Figure", windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> None:
    """A strip a recording: the score, the labelled events, and below them the detections."""
    strips = figure.subplots(len(recordings), squeeze=False)[:, 0]
    for axes, (_, recording) in zip(strips, recordings.iterrows(), strict=True):
        own = windows[windows.recording == recording.recording]
        axes.plot((own.onset_s + window_s / 2) / 60, own.score, linewidth=0.7)
        least_s = recording.duration_s * _NARROWEST_MARK
        seizures = [(onset / 60, max(end - onset, least_s) / 60) for onset, end in recording.events]
        axes.broken_barh(seizures, (0, 1), color=COLOURS[1], alpha=0.35, linewidth=0)
        found = [(onset / 60, max(window_s, least_s) / 60) for onset in own.onset_s[own.decision == 1]]
        axes.broken_barh(found, (-0.25, 0.17), color="black", linewidth=0)
        axes.set(xlim=(0, recording.duration_s / 60), ylim=(-0.3, 1.05), yticks=[0, 1], ylabel="Score")
        axes.set_title(recording.recording, loc="left", size=8, pad=2)
    strips[-1].set_xlabel("Minutes")
