"""Figures of one set of scores, and of training."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.metrics import precision_recall_curve, roc_curve

from eegbench.evaluation.metrics import confusion
from eegbench.reporting.page import COLOURS

GRID = np.linspace(0, 1, 501)
AXES = {"ROC": ("1 - specificity", "Sensitivity"), "Precision-recall": ("Sensitivity", "Precision")}


def on_grid(scored: pd.DataFrame) -> dict[str, np.ndarray]:
    """Both curves at GRID. Precision is the step function whose area is PR-AUC."""
    false, true, _ = roc_curve(scored.label, scored.score)
    precision, recall, _ = (values[::-1] for values in precision_recall_curve(scored.label, scored.score))
    steps = np.searchsorted(recall, np.maximum(GRID - 1e-12, 1e-12))
    return {"ROC": np.append(0, np.interp(GRID[1:], false, true)), "Precision-recall": precision[steps]}


def frame(axes: Axes, kind: str, prevalence: float) -> None:
    """Labels, limits, and the line of chance."""
    axes.plot([0, 1], [0, 1] if kind == "ROC" else [prevalence] * 2, ":", color="grey", linewidth=1)
    axes.set(title=kind, xlabel=AXES[kind][0], ylabel=AXES[kind][1], xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect=1)


def draw_scores(figure: Figure, scored: pd.DataFrame) -> None:
    """ROC, precision-recall, confusion matrix and calibration."""
    roc, pr, matrix, calibration = figure.subplots(1, 4)
    curves = on_grid(scored) if scored.label.nunique() > 1 else {}
    for axes, kind in zip((roc, pr), AXES, strict=True):
        frame(axes, kind, scored.label.mean())
        if curves:
            axes.plot(GRID, curves[kind])
        else:
            axes.text(0.5, 0.6, "one class only", ha="center")
    counts = confusion(scored, np.zeros(len(scored), int)).reshape(2, 2)
    shares = counts / counts.sum(1, keepdims=True).clip(1)
    matrix.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text = f"{counts[row, column]:,.0f}\n{share:.0%}"
        matrix.text(column, row, text, ha="center", va="center", color="white" if share > 0.6 else "black")
    matrix.set(title="Confusion", xlabel="Decision", ylabel="Label", xticks=[0, 1], yticks=[0, 1])
    _calibration(calibration, scored)


def draw_learning(figure: Figure, curves: Sequence[pd.DataFrame]) -> None:
    alpha = max(0.15, len(curves) ** -0.4)
    for axes, metric in zip(figure.subplots(1, 2), ("loss", "balanced_accuracy"), strict=True):
        for fold, curve in enumerate(curves):
            for role, colour in zip(("train", "validation"), COLOURS, strict=False):
                if (column := f"{role}_{metric}") in curve:
                    style: dict[str, Any] = {"color": colour, "alpha": alpha, "label": None if fold else role}
                    axes.plot(curve.epoch, curve[column], "-o", markersize=4, markevery=list(curve.kept == 1), **style)
        axes.set(xlabel="Epoch", ylabel=metric.replace("_", " ").capitalize())
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()


def draw_timelines(figure: Figure, windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> None:
    """A strip a recording: the score, the labelled events, and below them the detections."""
    strips = figure.subplots(len(recordings), squeeze=False)[:, 0]
    for axes, (_, recording) in zip(strips, recordings.iterrows(), strict=True):
        own = windows[windows.recording == recording.recording]
        axes.plot((own.onset_s + window_s / 2) / 60, own.score, linewidth=0.7)
        least = recording.duration_s / 600  # so that a short event shows in a long recording
        seizures = [(onset / 60, max(end - onset, least) / 60) for onset, end in recording.events]
        axes.broken_barh(seizures, (0, 1), color=COLOURS[1], alpha=0.35, linewidth=0)
        found = [(onset / 60, max(window_s, least) / 60) for onset in own.onset_s[own.decision == 1]]
        axes.broken_barh(found, (-0.25, 0.17), color="black", linewidth=0)
        axes.set(xlim=(0, recording.duration_s / 60), ylim=(-0.3, 1.05), yticks=[0, 1], ylabel="Score")
        axes.set_title(recording.recording, loc="left", size=8, pad=2)
    axes.set_xlabel("Minutes")


def _calibration(axes: Axes, scored: pd.DataFrame) -> None:
    n_bins = 10 if len(scored) >= 200 else 5
    bins = scored.groupby((scored.score * n_bins).astype(int).clip(upper=n_bins - 1))
    means, sizes = bins[["score", "label"]].mean(), bins.size()
    frame(axes, "ROC", 0)
    axes.plot(means.score, means.label, linewidth=1)
    axes.scatter(means.score, means.label, s=8 + 80 * sizes / sizes.max(), clip_on=False)
    brier = ((scored.score - scored.label) ** 2).mean()
    axes.set(title=f"Calibration (Brier {brier:.3f})", xlabel="Score", ylabel="Share of positives")
