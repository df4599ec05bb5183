"""The Multi-BK-Net paper's figures and tables of scores: every run, the spread over runs, and stars."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegbench import storage
from eegbench.blocks import COLOURS, Block, Section, picture
from eegbench.evaluation.run_record import RunRecord
from eegbench.papers.multibk_rows import PROPOSED, Rows, mark, missing_rows
from eegbench.stats import mann_whitney, normal_interval
from eegbench.tasks.binary.metrics import METRICS
from eegbench.tasks.classification import curves

Spread = Literal["standard error", "standard deviation", "95 % interval"]
Records = Mapping[str, Sequence[RunRecord]]

_EVERYONE = "all"
_STARS = {0.001: "***", 0.01: "**", 0.05: "*"}
_AREAS = {"ROC": "roc_auc", "Precision-recall": "pr_auc"}


def score_table(
    rows: Rows,
    titles: Sequence[str],
    folder: Path,
    title: str,
    test_sets: Sequence[str],
    metrics: Sequence[str],
    spread: Spread,
    groups: Sequence[str] = (_EVERYONE,),
    test: Literal["two-sided", "one-sided"] | None = "two-sided",
) -> list[Section]:
    """Tables 2, 5 to 7, 18 and 19: a line for each test set, group and architecture. Also writes scores.csv."""
    values = values_of_runs(_records(rows), test_sets, groups, metrics)
    summary = summarise(values, len(titles) - 1, test)
    storage.write_csv(folder / "scores.csv", summary.assign(simulated=bool(mark(rows))))
    lines = []
    for (test_set, group, row), part in summary.groupby(["test_set", "group", "row"], sort=False):
        line = {"Test set": test_set, "Group": f"{group} (n = {part.recordings.iloc[0]})", "Architecture": row}
        line["Runs"] = len(rows[str(row)])
        lines.append(line | {METRICS[cell.metric].heading: _cell(cell, spread) for _, cell in part.iterrows()})
    wanted = [(test_set, group) for test_set in test_sets for group in groups]
    found = set(zip(values.test_set, values.group, strict=True))
    absent = [f"{test_set}, {group}" for test_set, group in wanted if (test_set, group) not in found]
    blocks: list[Block] = [
        f"Means over runs, each with its {spread}. " + (_about_stars(rows, len(titles) - 1, test) if test else ""),
        missing_rows(rows, titles),
        f"Left out for lack of subjects: {'; '.join(absent)}." if absent else None,
        pd.DataFrame(lines) if lines else None,
    ]
    return [Section(f"{title} (simulated data)" if mark(rows) else title, blocks)]


def score_figures(rows: Rows, titles: Sequence[str], folder: Path) -> list[Section]:
    """Figures 2 to 5, 8 and 9. Also writes scores.csv and scores_of_runs.csv."""
    main, further = ("accuracy", "sensitivity", "f2"), ("balanced_accuracy", "specificity")
    figures = [(2, "tuab", main), (3, "tuabexb", main), (8, "tuab", further), (9, "tuabexb", further)]
    records, test_sets = _records(rows), ["tuab", "tuabexb"]
    values = values_of_runs(records, test_sets, [_EVERYONE], [*main, *further])
    summary = summarise(values, len(titles) - 1, "two-sided")
    storage.write_csv(folder / "scores.csv", summary.assign(simulated=bool(mark(rows))))
    storage.write_csv(folder / "scores_of_runs.csv", values.assign(simulated=bool(mark(rows))))
    colours = {title: COLOURS[place % len(COLOURS)] for place, title in enumerate(titles)}
    scores: list[Block] = [_about_stars(rows, len(titles) - 1, "two-sided"), missing_rows(rows, titles)]
    for number, test_set, metrics in figures:
        caption = (
            f"Figure {number}: {test_set.upper()}'s evaluation set. A pale marker is a run. The bold one is their "
            "mean, written above with its standard error."
        )
        own = [table[table.test_set == test_set] for table in (values, summary)]
        draw = partial(_draw_runs, values=own[0], summary=own[1], metrics=metrics, colours=colours)
        scores.append(picture(caption, (11, 3.6), draw, mark(rows)))
    mean_curves: list[Block] = []
    for number, kind in zip((4, 5), _AREAS, strict=True):
        caption = (
            f"Figure {number}: mean curves over runs ± one standard deviation, and the areas' mean ± standard "
            "deviation. They come from scores, where the paper's come from decisions, so their areas differ."
        )
        draw = partial(_draw_curves, records=records, test_sets=test_sets, kind=kind, colours=colours)
        mean_curves.append(picture(caption, (9.5, 4.6), draw, mark(rows)))
    return [Section("Figures 2, 3, 8 and 9", scores), Section("Figures 4 and 5", mean_curves)]


def values_of_runs(
    records: Records, test_sets: Sequence[str], groups: Sequence[str], metrics: Sequence[str]
) -> pd.DataFrame:
    """A line for each test set, group, row, metric and run that has a value, in that order."""
    parts = []
    for row, runs in records.items():
        for record in runs:
            pooled = record.metrics[(record.metrics.fold == "pooled") & (record.metrics.level == record.level)]
            parts += [part.assign(row=row, run=record.name) for part in (pooled.assign(group=_EVERYONE), record.groups)]
    columns = ["test_set", "group", "row", "metric", "run", "n", "value"]
    table = pd.DataFrame([line for part in parts for line in part[columns].to_numpy()], columns=columns)
    order = {"test_set": test_sets, "group": groups, "row": list(records), "metric": metrics}
    places = pd.DataFrame({name: pd.Index(wanted).get_indexer(table[name]) for name, wanted in order.items()})
    chosen = places[(places >= 0).all(axis=1)].sort_values(list(order), kind="stable").index
    return table.loc[chosen].rename(columns={"n": "recordings"}).astype({"value": float})


def summarise(values: pd.DataFrame, n_comparisons: int, test: str | None) -> pd.DataFrame:
    """Over runs, in fractions. `p` is that of the test against Multi-BK-Net, with Bonferroni's correction."""
    lines = []
    samples = dict(tuple(values.groupby(["test_set", "group", "row", "metric"], sort=False)))
    for (test_set, group, row, metric), part in samples.items():
        own, p = part.value.dropna(), np.nan
        if test and row != PROPOSED and (test_set, group, PROPOSED, metric) in samples:
            proposed = samples[test_set, group, PROPOSED, metric].value.dropna()
            if min(len(own), len(proposed)) > 1:
                p = mann_whitney(proposed, own, n_comparisons, one_sided=test == "one-sided")
        place = (test_set, group, row, metric, part.recordings.iloc[0], len(own))
        lines.append((*place, own.mean(), own.std(), own.sem(), *normal_interval(own), p))
    columns = ["test_set", "group", "row", "metric", "recordings", "runs", "mean", "sd", "se", "low", "high", "p"]
    return pd.DataFrame(lines, columns=columns)


def _records(rows: Rows) -> Records:
    return {title: [run.record() for run in runs] for title, runs in rows.items()}


def _stars(p: float) -> str:
    return next((stars for level, stars in _STARS.items() if p < level), "")


def _about_stars(rows: Rows, n_comparisons: int, test: str) -> str:
    if len(rows.get(PROPOSED, ())) < 2:
        return f"There are no stars: the tests need several runs of {PROPOSED}."
    return (
        f"Stars: the {test} Mann-Whitney test against {PROPOSED}, with Bonferroni's correction for the paper's "
        f"{n_comparisons} comparisons; * p < 0.05, ** p < 0.01, *** p < 0.001. It shows whether a difference outlasts "
        "the seed, and not whether it would hold for other patients."
    )


def _cell(line: pd.Series, spread: Spread) -> str:
    if not line.runs:
        return "undefined"
    mean = f"{100 * line['mean']:.2f}{_stars(line.p)}"
    if line.runs == 1:
        return mean
    if spread == "95 % interval":
        return f"{mean} [{100 * line.low:.2f}, {100 * line.high:.2f}]"
    return f"{mean} (±{100 * (line.se if spread == 'standard error' else line.sd):.2f})"


def _draw_runs(
    figure: Figure, values: pd.DataFrame, summary: pd.DataFrame, metrics: Sequence[str], colours: Mapping[str, str]
) -> None:
    for axes, metric in zip(figure.subplots(1, len(metrics)), metrics, strict=True):
        lines = summary[summary.metric == metric]
        for place, (_, line) in enumerate(lines.iterrows()):
            runs = 100 * values.value[(values.metric == metric) & (values.row == line.row)]
            offsets = 0.05 * (np.arange(len(runs)) - (len(runs) - 1) / 2) * min(1, 10 / len(runs))
            axes.scatter(place + offsets, runs, s=18, alpha=0.35, color=colours[line.row], linewidths=0)
            axes.scatter(place, 100 * line["mean"], s=60, marker="D", color=colours[line.row], edgecolors="black")
            text = _cell(line, "standard error").replace(" ", "\n")
            axes.text(place, 1.01, text, transform=axes.get_xaxis_transform(), ha="center", va="bottom", size=7)
        axes.set(ylabel=METRICS[metric].heading, xlim=(-0.6, len(lines) - 0.4))
        axes.set_xticks(range(len(lines)), lines.row, rotation=35, ha="right")


def _draw_curves(
    figure: Figure, records: Records, test_sets: Sequence[str], kind: str, colours: Mapping[str, str]
) -> None:
    for axes, test_set in zip(figure.subplots(1, len(test_sets)), test_sets, strict=True):
        prevalence = np.nan
        for row, runs in records.items():
            scored = [table[table.test_set == test_set] for table in (run.scored() for run in runs)]
            if scored[0].label.nunique() == 2:
                prevalence = scored[0].label.mean()
                areas = pd.Series([run.values(test_set, _AREAS[kind], by_fold=False).item() for run in runs])
                label = f"{row}: {areas.mean():.3f}" + (f" ± {areas.std():.3f}" if len(runs) > 1 else "")
                _draw_mean_curve(axes, [curves.on_grid(part)[kind] for part in scored], label, colours[row])
        curves.frame(axes, kind, prevalence)
        axes.set_title(test_set.upper())
        if np.isnan(prevalence):
            axes.text(0.5, 0.6, "A curve needs both classes.", ha="center")
        else:
            axes.legend(title=METRICS[_AREAS[kind]].heading, loc="lower right" if kind == "ROC" else "lower left")


def _draw_mean_curve(axes: Axes, lines: Sequence[np.ndarray], label: str, colour: str) -> None:
    table = pd.DataFrame(lines)
    mean, deviation = table.mean(), table.std().fillna(0)
    axes.plot(curves.GRID, mean, color=colour, label=label)
    low, high = (mean - deviation).clip(0, 1), (mean + deviation).clip(0, 1)
    axes.fill_between(curves.GRID, low, high, color=colour, alpha=0.15, linewidth=0)
