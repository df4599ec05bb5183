"""The figures of Gemein et al. (2020) that no general page draws."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator, StrMethodFormatter

from eegbench import storage
from eegbench.blocks import COLOURS, Block, Section, mark_of, picture
from eegbench.explain.handcrafted import electrode_correlations
from eegbench.learners.tabular import TabularLearner
from eegbench.runs.reopening import reopened
from eegbench.store.run_folder import RunFolder

Rows = Mapping[str, Sequence[RunFolder]]

_ROLES = {"train": "training", "validation": "held out"}
_MEASURES = {"loss": "Loss", "error": "Balanced error (%)"}
_FIGURE_13_BANDS_HZ = {"0-4 Hz": (0, 4), "4-8 Hz": (4, 8), "8-13 Hz": (8, 13)}


def learning_curves(rows: Rows, folder: Path, networks: Sequence[str]) -> list[Section]:
    """Figure 8: the loss and error after each epoch, of the rows named in `networks`. Writes figure8.csv."""
    title, blocks, tables = "Figure 8: learning curves", list[Block](), []
    for network in networks:
        runs = rows.get(network, [])
        if not runs:
            blocks.append(f"{network} has no finished run, and is left out.")
        elif not (curves := _held_out_curves(runs)):
            blocks.append(f"{network} has no curves of held-out recordings, and is left out.")
        else:
            tables += [curve.assign(network=network) for curve in curves]
            if any(run.settings["trainer"]["keep"] != "last" for run in runs):
                blocks.append(f"The held-out recordings chose {network}'s epoch; in the paper they choose nothing.")
    if not tables:
        return [Section(title, blocks)]
    table, simulated = pd.concat(tables, ignore_index=True), _any_simulated(rows)
    storage.write_csv(folder / "figure8.csv", table.assign(simulated=simulated))
    caption = (
        "Over windows. Thin lines are folds, and thick lines their mean. Training values are gathered during each "
        "epoch, with dropout on; held-out values are measured after it."
    )
    size = (9, 0.7 + 2.1 * table.network.nunique())
    return [Section(title, [picture(caption, size, partial(_draw_curves, table=table), mark_of(simulated)), *blocks])]


def feature_correlations(rows: Rows, folder: Path, row: str) -> list[Section]:
    """Figure 13: Fourier features correlated between electrodes, in the run of `row`. Writes figure13.csv."""
    title = "Figure 13: correlations between electrodes"
    if row not in rows:
        return [Section(title, [f"This needs the features of the row {row}, which has no finished run."])]
    run = rows[row][0]
    data, learner = reopened(run)
    if not isinstance(learner, TabularLearner):
        return [Section(title, [f"The model of the row {row} has no handcrafted features."])]
    development = data.cohort.take(np.flatnonzero(data.cohort.table.split != "test"))
    learner.load(run.fold(0).model, development)
    table = electrode_correlations(learner.names(development.shape), learner.table(development).x, _FIGURE_13_BANDS_HZ)
    if table.empty:
        return [
            Section(title, [f"The row {row} has no Fourier features that vary, at two electrodes, in these bands."])
        ]
    storage.write_csv(folder / "figure13.csv", table.assign(simulated=data.simulated))
    caption = (
        f"Spearman's correlation between the same Fourier feature at two electrodes, in the {len(development)} "
        "development recordings, averaged over each band's features. A cross marks each row's closest other electrode."
    )
    draw = partial(_draw_correlations, table=table, channels=list(development.shape.channels))
    size = (1 + 3.8 * table.band.nunique(), 4.3)
    return [Section(title, [picture(caption, size, draw, mark_of(data.simulated), dense=True)])]


def _any_simulated(rows: Rows) -> bool:
    return any(run.manifest["simulated"] for runs in rows.values() for run in runs)


def _held_out_curves(runs: Sequence[RunFolder]) -> list[pd.DataFrame]:
    """One table for each fold that had validation recordings. Errors are fractions."""
    found = []
    for run in runs:
        for number, fold in enumerate(run.folds()):
            curve = fold.learning_curves()
            if curve is None or "validation_loss" not in curve:
                continue
            table = pd.DataFrame({"run": run.path.name, "fold": number, "epoch": curve.epoch})
            for role in _ROLES:
                table[f"{role}_loss"] = curve[f"{role}_loss"]
                table[f"{role}_error"] = 1 - curve[f"{role}_balanced_accuracy"]
            found.append(table)
    return found


def _draw_curves(figure: Figure, table: pd.DataFrame) -> None:
    grid = figure.subplots(table.network.nunique(), len(_MEASURES), sharex=True, squeeze=False)
    for panels, (network, curves) in zip(grid, table.groupby("network", sort=False), strict=True):
        for axes, (measure, label) in zip(panels, _MEASURES.items(), strict=True):
            for (role, name), colour in zip(_ROLES.items(), COLOURS, strict=False):
                lines = curves.pivot(index="epoch", columns=["run", "fold"], values=f"{role}_{measure}")
                if measure == "error":
                    lines = 100 * lines
                axes.plot(lines.index, lines.to_numpy(), color=colour, linewidth=0.5, alpha=0.5)
                axes.plot(lines.mean(axis=1), ".-", color=colour, linewidth=1.8, label=name)
            scale = {"yscale": "log"} if measure == "loss" else {"ylim": (0, None)}
            axes.set(title=network, ylabel=label, **scale)
            if measure == "loss":  # the usual labels of a logarithmic axis are formulas, which pages do not typeset
                axes.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=LogFormatter())
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in grid[-1]:
        axes.set_xlabel("Epoch")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=len(_ROLES))


def _draw_correlations(figure: Figure, table: pd.DataFrame, channels: list[str]) -> None:
    panels, places = figure.subplots(1, table.band.nunique(), squeeze=False)[0], range(len(channels))
    for axes, (band, part) in zip(panels, table.groupby("band", sort=False), strict=True):
        matrix = part.pivot(index="channel", columns="other", values="value").reindex(index=channels, columns=channels)
        axes.set_facecolor("lightgrey")  # the diagonal, and electrodes whose features are constant
        image = axes.imshow(matrix, vmin=table.value.min(), vmax=table.value.max(), cmap="YlOrRd")
        closest = part[part.closest]
        axes.scatter(
            closest.other.map(channels.index),
            closest.channel.map(channels.index),
            24,
            "white",
            marker="X",
            edgecolors="black",
            linewidths=0.4,
        )
        axes.set_title(str(band))
        axes.set_xticks(places, channels, rotation=90, size=7)
        axes.set_yticks(places, channels, size=7)
    figure.colorbar(image, ax=panels, shrink=0.75, label="Mean Spearman correlation")
