"""The box plots of Del Pup et al. (2025), and their comparison of window and recording decisions."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure

from eegbench import storage
from eegbench.blocks import COLOURS, Block, Section, mark_of, picture
from eegbench.evaluation.run_record import SIMULATED
from eegbench.stats import spread
from eegbench.store.run_folder import RunFolder

Rows = Mapping[str, Sequence[RunFolder]]


def fold_boxes(
    rows: Rows,
    folder: Path,
    title: str,
    file: str,
    boxes: Mapping[str, str],
    level: Literal["window", "recording"] = "window",
) -> list[Section]:
    """Balanced accuracy over folds, as in Figures 2, 3C and 4. Each fold's value is also written to `file`.

    `boxes` maps each box's label, from left to right, to a row of the table.
    """
    folds, gaps = _fold_results(rows, boxes)
    if folds.empty:
        return [Section(title, gaps)]
    storage.write_csv(folder / file, folds[["model", "run", "fold", "simulated", f"{level}_balanced_accuracy"]])
    per_cent = {label: 100 * part[f"{level}_balanced_accuracy"].dropna() for label, part in _by_model(folds)}
    drawn = picture(
        f"Balanced accuracy of {level}s. A marker is one fold. Boxes span the quartiles, and whiskers reach the "
        "furthest fold within 1.5 IQR of them.",
        (2.5 + 1.1 * len(per_cent), 4),
        partial(_draw_boxes, per_cent=per_cent),
        mark_of(folds.simulated.any()),
    )
    return [Section(title, [drawn, *gaps])]


def aggregation(rows: Rows, folder: Path) -> list[Section]:
    """Section 3.4: what deciding whole recordings changes, and how coarse a fold's result then is."""
    title = "Section 3.4: from windows to recordings"
    folds, gaps = _fold_results(rows, {row: row for row in rows})
    if folds.empty:
        return [Section(title, ["No row has a finished run."])]
    storage.write_csv(folder / "aggregation.csv", folds)
    sizes = folds[["controls", "patients"]]
    in_class = sizes.to_numpy()[sizes.to_numpy() > 0]
    blocks: list[Block] = [
        SIMULATED if folds.simulated.any() else None,
        "A recording is positive if its share of positive windows exceeds a ratio, which each fold fits on its "
        "validation recordings. Balanced accuracies are in per cent, and an outlier lies beyond a box's whiskers.",
        _aggregation_table(folds),
        f"A fold tests {_extent(sizes.sum(axis=1), 'd')} recordings, so one error costs it "
        f"{_extent(50 / in_class, '.1f')} points of balanced accuracy. Results for recordings are therefore much "
        "coarser than those for windows.",
    ]
    return [Section(title, [*blocks, *gaps])]


def _fold_results(rows: Rows, labels: Mapping[str, str]) -> tuple[pd.DataFrame, list[str]]:
    """A line for each fold of each run of the rows that `labels` name, and sentences on what is missing."""
    tables = [_folds_of(run).assign(model=label) for label, row in labels.items() for run in rows.get(row, ())]
    folds, gaps = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(), []
    if absent := [label for label, row in labels.items() if row not in rows]:
        gaps.append(f"Not shown, for lack of a finished run: {', '.join(absent)}.")
    if tables and (one_class := int((folds[["controls", "patients"]].min(axis=1) == 0).sum())):
        gaps.append(f"{one_class} of {len(folds)} folds test one class only, and have no balanced accuracy.")
    return folds, gaps


def _folds_of(run: RunFolder) -> pd.DataFrame:
    metrics = run.table("metrics")
    metrics = metrics[(metrics.metric == "balanced_accuracy") & (metrics.fold.astype(str) != "pooled")]
    by_level = metrics.astype({"fold": int}).pivot_table("value", "fold", "level", dropna=False)
    labels = run.table("predictions").groupby("fold").label
    folds = pd.DataFrame({"run": run.path.name, "controls": labels.size() - labels.sum(), "patients": labels.sum()})
    for level in ("window", "recording"):
        folds[f"{level}_balanced_accuracy"] = by_level.get(level, np.nan)
    rules = [run.fold(number).rule for number in folds.index]
    folds["vote_ratio"] = pd.Series([rule and rule.vote_ratio for rule in rules], folds.index, float)
    return folds.assign(simulated=run.manifest["simulated"]).reset_index()


def _by_model(folds: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(str(label), part) for label, part in folds.groupby("model", sort=False)]


def _aggregation_table(folds: pd.DataFrame) -> pd.DataFrame:
    lines = []
    for label, part in _by_model(folds):
        by_recording = 100 * part.recording_balanced_accuracy.dropna()
        windows, recordings = spread(100 * part.window_balanced_accuracy), spread(by_recording)
        ratios = part.vote_ratio.dropna()
        lines.append(
            {
                "Model": label,
                "Windows: median": f"{windows['median']:.2f}",
                "Windows: IQR": f"{windows['iqr']:.2f}",
                "Recordings: median": f"{recordings['median']:.2f}",
                "Recordings: IQR": f"{recordings['iqr']:.2f}",
                "Change in the median": f"{recordings['median'] - windows['median']:+.2f}",
                "Outliers": f"{len(boxplot_stats(by_recording.to_numpy())[0]['fliers'])} of {len(by_recording)}",
                "Ratio: median (extent)": (
                    f"{ratios.median():.3f} ({_extent(ratios, '.3f')})" if len(ratios) else "no vote was taken"
                ),
            }
        )
    return pd.DataFrame(lines)


def _extent(values: pd.Series | np.ndarray, spec: str) -> str:
    least, most = format(values.min(), spec), format(values.max(), spec)
    return least if least == most else f"{least} to {most}"


def _draw_boxes(figure: Figure, per_cent: Mapping[str, pd.Series]) -> None:
    axes, jitter, labels = figure.subplots(), np.random.default_rng(0), []
    for place, (label, values) in enumerate(per_cent.items()):
        colour = COLOURS[place % len(COLOURS)]
        axes.scatter(place + jitter.uniform(-0.18, 0.18, len(values)), values, s=9, alpha=0.55, color=colour, lw=0)
        axes.boxplot(
            values, positions=[place], widths=0.6, showfliers=False, manage_ticks=False, medianprops={"color": "black"}
        )
        summary = spread(values)
        labels.append(f"{label}\nmedian {summary['median']:.2f}\nIQR {summary['iqr']:.2f}")
    axes.set_xticks(range(len(labels)), labels)
    axes.set(xlim=(-0.6, len(labels) - 0.4), ylabel="Balanced accuracy (%)", axisbelow=True)
    axes.grid(axis="y", color="0.9")
