"""Figures and tables of how one task's results change with the amount of data, and with augmentation."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from eegbench.blocks import Block, picture
from eegbench.evaluation.configurations import Configuration
from eegbench.evaluation.trends import SizeTrend, augmentation_effects, size_trends

_MOST_AUGMENTATIONS_LISTED = 10
_HEAT_MAPS = {
    "median": ("Change in the median", "RdBu"),
    "iqr": ("Change in the IQR", "RdBu_r"),
    "aris": ("ARIS", "Blues"),
}


def size_blocks(configurations: Sequence[Configuration], test_set: str, mark: str) -> list[Block]:
    """Empty unless some configurations differ only in `cv.subset`."""
    if not (trends := size_trends(configurations, test_set)):
        return []
    task = configurations[0].task
    title = task.metric(task.ranking_metric).title
    rows = [
        (label, f"{fit.asymptote:.3f} ± {fit.error:.3f}", f"{fit.beta:.2f}", f"{fit.r_squared:.2f}", f"{fit.n_db:.2g}")
        if fit
        else (label, "no fit: it takes four sizes, and a curve that levels off", "", "", "")
        for label, _, fit in trends
    ]
    draw = partial(_draw_sizes, trends=trends, title=title)
    return [
        picture("Pooled values with standard errors, and the fitted power law.", (8, 3.5), draw, mark),
        f"{title} = asymptote - alpha n^-beta, weighted by the standard errors. N_DB, a rough guide, is the "
        "number of recordings at which the curve comes within the asymptote's error of it.",
        pd.DataFrame(rows, columns=["Configuration", "Asymptote", "beta", "R²", "N_DB"]),
    ]


def augmentation_blocks(configurations: Sequence[Configuration], test_set: str, mark: str) -> list[Block]:
    """Empty unless some configurations differ only in augmentation, and one of them has none."""
    task = configurations[0].task
    metric = task.metric(task.main_metric)
    unit, digits = ("", 3) if metric.format_spec else (" (points)", 2)
    blocks: list[Block] = []
    for label, plain, changes in augmentation_effects(configurations, test_set):
        best = changes.sort_values(["aris", "median"], ascending=False)[:_MOST_AUGMENTATIONS_LISTED]
        table = pd.DataFrame({"First": best["first"], "Then": best["then"]})
        for column, title in {"median": "Median", "iqr": "IQR"}.items():
            table[f"{title} change{unit}"] = [f"{metric.scale * change:+.{digits}f}" for change in best[column]]
        draw = partial(_draw_heat_maps, changes=changes)
        blocks += [
            f"{label}: without augmentation, {metric.title_in_a_sentence} over folds has median "
            f"{metric.with_unit(plain['median'])} and IQR {metric.with_unit(plain['iqr'])}. "
            "The ranking is on test results, so the winner's own score is too high.",
            table.assign(ARIS=best.aris.map("{:.2e}".format)),
            picture(f"{label}: each pair against no augmentation.", (11.5, 3.8), draw, mark),
        ]
    return blocks


def _draw_sizes(figure: Figure, trends: Sequence[SizeTrend], title: str) -> None:
    axes = figure.subplots()
    for label, points, fit in trends:
        colour = axes.errorbar(points.n, points.value, points.error, fmt="o", label=label)[0].get_color()
        if fit:
            sizes = np.geomspace(points.n.min(), 2 * points.n.max())
            axes.plot(sizes, fit(sizes), color=colour, linewidth=1)
    ticks = sorted({n for trend in trends for n in trend.points.n})
    axes.set(xscale="log", xlabel="Recordings", ylabel=title, xticks=ticks)
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    figure.legend(loc="outside right center")


def _draw_heat_maps(figure: Figure, changes: pd.DataFrame) -> None:
    for axes, (column, (title, colours)) in zip(figure.subplots(1, 3), _HEAT_MAPS.items(), strict=True):
        grid = changes.pivot_table(column, "first", "then", dropna=False)
        limit = changes[column].abs().max() or 1
        figure.colorbar(axes.imshow(grid, colours, vmin=0 if column == "aris" else -limit, vmax=limit), shrink=0.7)
        axes.set_xticks(range(grid.shape[1]), grid.columns, rotation=60, ha="right")
        axes.set_yticks(range(grid.shape[0]), grid.index)
        axes.set(title=title, xlabel="Then", ylabel="First", facecolor="lightgrey")
