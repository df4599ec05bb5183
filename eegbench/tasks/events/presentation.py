"""A detector's results: means over patients, each patient's scores, and timelines."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from eegbench import stats
from eegbench.blocks import COLOURS, Block, Folded, Section, mark_of, p_value, picture
from eegbench.tasks.binary.presentation import BinaryPresentation
from eegbench.tasks.events.scoring import BY_PATIENT, METRICS, NO_VETO

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from eegbench.evaluation.run_record import RunRecord

_MOST_TIMELINES = 48
_STRIPS_A_PICTURE = 8
_NARROWEST_MARK = 1 / 600
"""As a share of a strip, so that a short event shows in a long recording."""


class EventPresentation(BinaryPresentation):
    """Each patient is scored, and the patients are averaged."""

    compared_metrics = ("patient_precision", "patient_recall", "patient_specificity", "patient_f1", "patient_roc_auc")
    subject_result = "F1"

    @property
    def comparison_metric(self) -> str:
        return "patient_f1"

    def result_tables(self, pooled: pd.DataFrame, scored: pd.DataFrame) -> list[pd.DataFrame]:
        """The means over patients, with and without the veto."""
        means = pooled[pooled.metric.str.startswith(BY_PATIENT) | (pooled.level == "event")]
        is_unvetoed = means.metric.str.endswith(NO_VETO)
        final, unvetoed = ([row for _, row in means[chosen].iterrows()] for chosen in (~is_unvetoed, is_unvetoed))
        columns = {"Mean over patients": [self.task.metric(row.metric, row.level).heading for row in final]}
        columns["With the veto" if unvetoed else "Value"] = [self.cell(row) for row in final]
        if unvetoed:
            columns["Without"] = [self.cell(row) for row in unvetoed]
        return [pd.DataFrame(columns)]

    def result_blocks(self, record: "RunRecord", test_set: str, scored: pd.DataFrame) -> list[Block]:
        pooled = record.pooled(test_set)
        return [
            "Each patient is scored, and the patients are averaged, with 95 % intervals from resampling them. Event "
            "scores follow SzCORE; latency runs to the end of the first flagged window.",
            *self.result_tables(pooled, scored),
            self.scores_picture(scored, record.level, mark_of(record.simulated)),
            Folded("All patients pooled", self.metric_table(pooled, list(self.task.metrics))),
        ]

    def further_sections(self, record: "RunRecord", test_set: str, scored: pd.DataFrame) -> list[Section]:
        assert record.patients is not None
        means = record.patients[record.patients.test_set == test_set].groupby("subject").mean(numeric_only=True)
        blocks: list[Block] = [_patient_table(means, "")]
        if f"patient_f1{NO_VETO}" in means:
            p = stats.wilcoxon(means.patient_f1, means[f"patient_f1{NO_VETO}"])
            blocks.append(Folded("Without the veto", _patient_table(means, NO_VETO)))
            blocks.append(f"F1 with and without the veto, Wilcoxon's test across patients: p = {p_value(p)}.")
        return [Section("Patients", blocks + _timelines(record, scored))]


def _patient_table(means: pd.DataFrame, suffix: str) -> pd.DataFrame:
    columns = {metric.heading: list(map(metric.text, means[name + suffix])) for name, metric in METRICS.items()}
    return pd.DataFrame({"Patient": list(means.index), **columns})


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
