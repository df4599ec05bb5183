"""comparison.html: several configurations side by side."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegbench.evaluation.configurations import Configuration
from eegbench.evaluation.run_record import SIMULATED
from eegbench.evaluation.statistics import spread
from eegbench.reporting import curves, families, significance, tables
from eegbench.reporting.page import COLOURS, Block, Folded, Section, mark_of, picture, render

_MOST_DRAWN = 30


def comparison_page(
    title: str,
    groups: Sequence[Configuration],
    summary: pd.DataFrame,
    first: Sequence[Section],
    remarks: Sequence[str] = (),
) -> str:
    simulated = any(each.first.simulated for each in groups)
    mark, test_sets = mark_of(simulated), sorted(set(summary.test_set))
    text = "Mean ± standard deviation over runs with different seeds or, where there is one run, over its folds."
    sections = [*first, Section("Results", [text, tables.readable(summary)])]
    for test_set in test_sets:
        tested = [each for each in groups if test_set in each.first.test_sets]
        ranked = sorted(tested, key=lambda each: -np.nan_to_num(spread(each.values(test_set, each.headline))["mean"]))
        suffix = f": {test_set}" if len(test_sets) > 1 else ""
        sections += [
            Section(f"Spread and curves{suffix}", _figures(ranked[:_MOST_DRAWN], test_set, mark)),
            Section(f"What the scores are worth{suffix}", _worth(ranked, test_set)),
            Section(f"Tests{suffix}", significance.tests(ranked[:_MOST_DRAWN], test_set)),
            Section(f"Amount of data{suffix}", families.learning_with_size(tested, test_set, mark)),
            Section(f"Augmentation{suffix}", families.augmentations(tested, test_set, mark)),
            Section(f"Groups{suffix}", _groups(ranked[:_MOST_DRAWN], test_set)),
        ]
    runs = [(each.label, record.name, record.settings["seed"]) for each in groups for record in each.records]
    sections.append(
        Section("Runs", [Folded("Their folders", pd.DataFrame(runs, columns=["Configuration", "Run", "Seed"]))])
    )
    alerts = [SIMULATED] if simulated else []
    alerts += [*remarks, *dict.fromkeys(note for each in groups for note in each.first.manifest["notes"])]
    if doubtful := sum(bool(record.verdicts()) for each in groups for record in each.records):
        alerts.append(f"{doubtful} of {len(runs)} runs do not clearly beat chance, or a predictor that needs no EEG.")
    return render(title, f"{len(runs)} runs in {len(groups)} configurations", alerts, sections)


def _figures(ranked: Sequence[Configuration], test_set: str, mark: str) -> list[Block]:
    rows = []
    for each in ranked:
        over_folds = spread(each.values(test_set, each.headline, by_fold=True))
        cells = (tables.shown(each.headline, over_folds[name]) for name in ("median", "iqr", "range"))
        rows.append((each.label, tables.title_of(each.headline), *cells))
    columns = ["Configuration", "Over folds", "Median", "IQR", "1st to 99th percentile"]
    return [
        picture(
            "A marker is one run, or one fold where there is one run. Boxes span the quartiles.",
            (11, 1.1 + 0.32 * len(ranked)),
            partial(_draw_spread, ranked=ranked, test_set=test_set),
            mark,
        ),
        picture(
            f"Mean curves of the best {min(len(ranked), len(COLOURS))}. "
            "Bands are one standard deviation over runs, or folds.",
            (11, 3.8),
            partial(_draw_curves, ranked=ranked[: len(COLOURS)], test_set=test_set),
            mark,
        ),
        pd.DataFrame(rows, columns=columns) if any(each.first.manifest["n_folds"] > 1 for each in ranked) else None,
    ]


def _draw_spread(figure: Figure, ranked: Sequence[Configuration], test_set: str) -> None:
    metrics, rng = [name for name in ranked[0].metrics if name not in ("accuracy", "f2")], np.random.default_rng(0)
    for axes, metric in zip(figure.subplots(1, len(metrics), sharey=True), metrics, strict=True):
        title = tables.title_of(metric)
        for row, each in enumerate(ranked):
            values = each.values(test_set, metric) * (100 if title.endswith("(%)") else 1)
            if len(values) > 2:
                axes.boxplot(
                    values,
                    positions=[row],
                    widths=0.6,
                    orientation="horizontal",
                    showfliers=False,
                    manage_ticks=False,
                    medianprops={"color": "black"},
                )
            axes.scatter(
                values, row + rng.uniform(-0.2, 0.2, len(values)), s=14, alpha=0.6, color=COLOURS[row % len(COLOURS)]
            )
        axes.set(xlabel=title, ylim=(len(ranked) - 0.5, -0.5))
        axes.set_yticks(range(len(ranked)), [each.label for each in ranked])


def _draw_curves(figure: Figure, ranked: Sequence[Configuration], test_set: str) -> None:
    panels, prevalence = dict(zip(curves.AXES, figure.subplots(1, 2), strict=True)), np.nan
    for each, colour in zip(ranked, COLOURS, strict=False):
        parts = [scored[scored.test_set == test_set] for scored in (record.scored() for record in each.records)]
        folds = [part for _, part in parts[0].groupby("fold")]
        prevalence = parts[0].label.mean()
        if each.over == "folds" and all(part.label.nunique() > 1 for part in folds):
            parts = folds
        drawn = [curves.on_grid(part) for part in parts if part.label.nunique() > 1]
        for kind, axes in panels.items() if drawn else ():
            lines = np.array([one[kind] for one in drawn])
            mean, deviation = lines.mean(0), lines.std(0, ddof=len(lines) > 1)
            axes.plot(curves.GRID, mean, color=colour, label=each.label if kind == "ROC" else None)
            axes.fill_between(
                curves.GRID,
                (mean - deviation).clip(0),
                (mean + deviation).clip(max=1),
                color=colour,
                alpha=0.12,
                linewidth=0,
            )
    for kind, axes in panels.items():
        curves.frame(axes, kind, prevalence)
    if panels["ROC"].get_legend_handles_labels()[0]:
        figure.legend(loc="outside right center")


def _worth(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    rows = []
    for each in ranked:
        own = pd.concat(
            [record.shortcuts[record.shortcuts.test_set == test_set].assign(run=record.name) for record in each.records]
        )
        means = own.groupby("predictor", sort=False).balanced_accuracy.mean()
        clear = own[own.predictor != "model"].groupby("run").beaten.all()
        cells = {str(name).capitalize(): tables.shown("accuracy", value) for name, value in means.items()}
        rows.append(
            {"Configuration": each.label, **cells, "Runs that clearly beat all": f"{clear.sum()} of {len(clear)}"}
        )
    return [
        "Pooled balanced accuracy (%), beside what each property achieves alone on the same folds.",
        pd.DataFrame(rows).fillna(""),
    ]


def _groups(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    rows, metrics = [], ["accuracy", "sensitivity", "specificity"]
    for each in ranked:
        own = pd.concat([record.groups for record in each.records])
        for group, part in own[own.test_set == test_set].groupby("group", sort=False):
            means = part.groupby("metric").value.mean()
            rows.append(
                {"Group": group, "Configuration": each.label}
                | {tables.title_of(m): tables.shown(m, means[m]) for m in metrics}
            )
    return (
        [Folded("By site, age and sex, averaged over runs", pd.DataFrame(rows).sort_values("Group", kind="stable"))]
        if rows
        else []
    )
