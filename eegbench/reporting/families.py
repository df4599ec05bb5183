"""Configurations that differ in one thing: the amount of data, or the augmentation."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from eegbench.evaluation.configurations import Configuration, augmentation_of
from eegbench.evaluation.statistics import Saturation, aris, spread
from eegbench.reporting.page import Block, picture


def learning_with_size(groups: Sequence[Configuration], test_set: str, mark: str) -> list[Block]:
    points = []
    for each in groups:
        values = pd.Series(each.values(test_set, "roc_auc"))
        points.append((each.family("cv.subset"), len(each.first.recordings), values.mean(), values.sem()))
    table = pd.DataFrame(points, columns=["family", "n", "auc", "error"]).sort_values("n")
    families = {str(name): part for name, part in table.groupby("family") if part.n.nunique() == len(part) > 1}
    if not families:
        return []
    fits = {name: Saturation.fit(part.n, part.auc, part.error) for name, part in families.items()}
    rows = [
        (name, f"{fit.asymptote:.3f} ± {fit.error:.3f}", f"{fit.beta:.2f}", f"{fit.r_squared:.2f}", f"{fit.n_db:.2g}")
        if fit
        else (name, "no fit: it takes four sizes, and a curve that levels off", "", "", "")
        for name, fit in fits.items()
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for name, part in families.items():
            colour = axes.errorbar(part.n, part.auc, part.error, fmt="o", label=name)[0].get_color()
            if fit := fits[name]:
                sizes = np.geomspace(part.n.min(), 2 * part.n.max())
                axes.plot(sizes, fit(sizes), color=colour, linewidth=1)
        axes.set(xscale="log", xlabel="Recordings", ylabel="ROC-AUC", xticks=sorted(set(table.n)))
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        figure.legend(loc="outside right center")

    return [
        picture("Means with standard errors, and the fitted power law.", (8, 3.5), draw, mark),
        "ROC-AUC = asymptote - alpha n^-beta, weighted by the standard errors. N_DB, a rough guide, is the "
        "number of recordings at which the curve comes within the asymptote's error of it.",
        pd.DataFrame(rows, columns=["Configuration", "Asymptote", "beta", "R²", "N_DB"]),
    ]


def augmentations(groups: Sequence[Configuration], test_set: str, mark: str) -> list[Block]:
    families: dict[str, dict[tuple[str, ...], dict[str, float]]] = {}
    for each in groups:
        values = each.values(test_set, "balanced_accuracy", by_fold=True)
        families.setdefault(each.family("augmentation", "then"), {})[tuple(augmentation_of(each.first))] = spread(
            values
        )
    blocks: list[Block] = []
    for name, family in families.items():
        if (base := family.pop((), None)) is None or not family:
            continue
        rows = [
            (
                steps[0],
                steps[-1],
                each["median"] - base["median"],
                each["iqr"] - base["iqr"],
                aris(each["median"], each["iqr"], base["median"], base["iqr"]),
            )
            for steps, each in family.items()
        ]
        table = pd.DataFrame(rows, columns=["First", "Then", "Median", "IQR", "ARIS"])
        best = table.sort_values(["ARIS", "Median"], ascending=False)[:10]
        changes = {
            f"{column} change (points)": (100 * best[column]).map("{:+.2f}".format) for column in ("Median", "IQR")
        }
        blocks += [
            f"{name}: without augmentation, balanced accuracy over folds has median {base['median']:.2%} "
            f"and IQR {base['iqr']:.2%}. "
            "The ranking is on test results, so the winner's own score is too high.",
            best[["First", "Then"]].assign(**changes, ARIS=best.ARIS.map("{:.2e}".format)),
            picture(f"{name}: each pair against no augmentation.", (11.5, 3.8), partial(_heat_maps, table=table), mark),
        ]
    return blocks


def _heat_maps(figure: Figure, table: pd.DataFrame) -> None:
    panels = {"Median": "Change in the median", "IQR": "Change in the IQR", "ARIS": "ARIS"}
    for axes, (column, title) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        grid = table.pivot_table(column, "First", "Then", dropna=False)
        limit = table[column].abs().max() or 1
        colours = {"Median": "RdBu", "IQR": "RdBu_r", "ARIS": "Blues"}[column]
        figure.colorbar(axes.imshow(grid, colours, vmin=0 if column == "ARIS" else -limit, vmax=limit), shrink=0.7)
        axes.set_xticks(range(grid.shape[1]), grid.columns, rotation=60, ha="right")
        axes.set_yticks(range(grid.shape[0]), grid.index)
        axes.set(title=title, xlabel="Then", ylabel="First", facecolor="lightgrey")
