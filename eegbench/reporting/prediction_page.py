"""The page of `eegbench predict`: each file's score over time, and the EEG where it is highest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegbench.blocks import COLOURS, Block, Picture, Section, mark_of, picture
from eegbench.reporting.page import render
from eegbench.sampling.cohort import Shape
from eegbench.tasks.base import Task
from eegbench.tasks.presentation import with_headings

NOT_A_DIAGNOSIS = "eegbench is a research tool. These scores are not a diagnosis."
TRAINED_ON_SIMULATED = "This model was trained on SIMULATED DATA: its scores say nothing about real patients."
_LONGEST_S = 20


class Excerpt(NamedTuple):
    """One window after preprocessing. `data` is channels x time, and `score` is that of the column `score_name`."""

    onset_s: float
    score_name: str
    score: float
    data: np.ndarray


@dataclass(frozen=True)
class Timeline:
    """One file's scores over time, and its highest-scoring windows."""

    onsets_s: np.ndarray
    length_s: float
    scores: pd.DataFrame
    """A row for each onset, under the task's score columns."""
    threshold: float | None
    shape: Shape
    excerpts: Sequence[Excerpt]


def prediction_page(run: str, task: Task, table: pd.DataFrame, timelines: Sequence[Timeline], simulated: bool) -> str:
    """The page as HTML, with a timeline for each row of the `table` of `predict`. `run` is the run's name."""
    presentation = task.presentation()
    answers = presentation.with_scores_as_text(table.drop(columns="warnings"))
    sections = [Section("Files", [presentation.legend(), with_headings(answers)])]
    for (_, row), line in zip(table.iterrows(), timelines, strict=True):
        caption = "The score over time."
        if line.threshold is not None:
            caption += " The dotted line is the threshold."
        draw = partial(_draw_scores, line=line, limits=presentation.score_limits)
        blocks: list[Block] = [
            f"{presentation.answer(row)} {row.warnings}",
            picture(caption, (10, 2), draw, mark_of(simulated)),
        ]
        blocks += [_excerpt_picture(each, line.shape, presentation.score_text(each.score)) for each in line.excerpts]
        sections.append(Section(row.path, blocks))
    alerts = [NOT_A_DIAGNOSIS, TRAINED_ON_SIMULATED] if simulated else [NOT_A_DIAGNOSIS]
    return render("Predictions", f"By the run {run}", alerts, sections)


def _excerpt_picture(excerpt: Excerpt, shape: Shape, score_text: str) -> Picture:
    shown = excerpt.data[:, : round(_LONGEST_S * shape.rate_hz)]
    caption = f"From {excerpt.onset_s:g} s, {excerpt.score_name} {score_text}, after preprocessing."
    if shown.size < excerpt.data.size:
        caption += f" The first {_LONGEST_S} s of the window."
    draw = partial(_draw_traces, data=shown, onset_s=excerpt.onset_s, shape=shape)
    return picture(caption, (10, 1 + 0.2 * len(shown)), draw, dense=True)


def _draw_scores(figure: Figure, line: Timeline, limits: tuple[float, float] | None) -> None:
    axes, style = figure.subplots(), "o-" if len(line.scores) < 100 else "-"
    for name, scores in line.scores.items():
        axes.plot((line.onsets_s + line.length_s / 2) / 60, scores, style, markersize=3, linewidth=1, label=name)
    if line.threshold is not None:
        axes.axhline(line.threshold, linestyle=":", color=COLOURS[1])
    axes.set(xlabel="Minutes", ylabel="Score", ylim=limits, xlim=(0, (line.onsets_s[-1] + line.length_s) / 60))
    if line.scores.shape[1] > 1:
        figure.legend(loc="outside right center")
    else:
        axes.set_ylabel(line.scores.columns[0].capitalize())


def _draw_traces(figure: Figure, data: np.ndarray, onset_s: float, shape: Shape) -> None:
    axes, gap = figure.subplots(), float(f"{6 * np.median(data.std(1)) or 1:.1g}")
    places, seconds = -gap * np.arange(len(data)), onset_s + np.arange(data.shape[1]) / shape.rate_hz
    axes.plot(seconds, (data - np.median(data, axis=1, keepdims=True)).T + places, color="black", linewidth=0.4)
    axes.set(yticks=places, yticklabels=shape.channels, xlim=seconds[[0, -1]])
    axes.set_xlabel(f"Seconds. Traces are {gap:g} apart, in µV unless the recipe standardises; positive is up.")
