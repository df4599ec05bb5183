"""The page of `eegbench predict`: each file's score over time, and the EEG where it is highest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegbench.reporting.page import COLOURS, Block, Section, mark_of, picture, render
from eegbench.sampling.cohort import Shape

NOT_A_DIAGNOSIS = "eegbench is a research tool. These scores are not a diagnosis."
TRAINED_ON_SIMULATED = "This model was trained on SIMULATED DATA: its scores say nothing about real patients."
_LONGEST_S = 20


@dataclass(frozen=True)
class Timeline:
    onsets_s: np.ndarray
    length_s: float
    scores: np.ndarray
    threshold: float
    shape: Shape
    excerpts: Sequence[tuple[float, float, np.ndarray]]
    """Onset, score and signal of the highest-scoring windows."""


def prediction_page(run: str, table: pd.DataFrame, timelines: Sequence[Timeline], simulated: bool) -> str:
    sections, mark = (
        [Section("Files", [table.drop(columns="warnings").round(3).rename(columns=str.capitalize)])],
        mark_of(simulated),
    )
    for (_, row), line in zip(table.iterrows(), timelines, strict=True):
        blocks: list[Block] = [f"Score {row.score:.3f}, decision {row.decision}. {row.warnings}"]
        blocks.append(
            picture(
                "The score over time. The dotted line is the threshold.", (10, 2), partial(_scores, line=line), mark
            )
        )
        for onset_s, score, data in line.excerpts:
            shown = data[:, : round(_LONGEST_S * line.shape.rate_hz)]
            caption = f"From {onset_s:g} s, score {score:.3f}, after preprocessing."
            caption += f" The first {_LONGEST_S} s of the window." * (shown.size < data.size)
            draw = partial(_traces, data=shown, onset_s=onset_s, shape=line.shape)
            blocks.append(picture(caption, (10, 1 + 0.2 * len(data)), draw, dense=True))
        sections.append(Section(row.path, blocks))
    return render("Predictions", f"By the run {run}", [NOT_A_DIAGNOSIS] + [TRAINED_ON_SIMULATED] * simulated, sections)


def _scores(figure: Figure, line: Timeline) -> None:
    axes = figure.subplots()
    axes.plot(
        (line.onsets_s + line.length_s / 2) / 60,
        line.scores,
        "o-" if len(line.scores) < 100 else "-",
        markersize=3,
        linewidth=1,
    )
    axes.axhline(line.threshold, linestyle=":", color=COLOURS[1])
    axes.set(xlabel="Minutes", ylabel="Score", ylim=(-0.03, 1.03), xlim=(0, (line.onsets_s[-1] + line.length_s) / 60))


def _traces(figure: Figure, data: np.ndarray, onset_s: float, shape: Shape) -> None:
    axes, gap = figure.subplots(), float(f"{6 * np.median(data.std(1)) or 1:.1g}")
    places, seconds = -gap * np.arange(len(data)), onset_s + np.arange(data.shape[1]) / shape.rate_hz
    axes.plot(seconds, (data - np.median(data, axis=1, keepdims=True)).T + places, color="black", linewidth=0.4)
    axes.set(yticks=places, yticklabels=shape.channels, xlim=seconds[[0, -1]])
    axes.set_xlabel(f"Seconds. Traces are {gap:g} apart, in µV unless the recipe standardises; positive is up.")
