"""explain.html: what a run's models respond to."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from eegbench.errors import EegbenchError
from eegbench.evaluation.run_record import SIMULATED, RunRecord
from eegbench.reporting.page import COLOURS, Block, Section, mark_of, picture, render
from eegbench.signals.positions import directions

if TYPE_CHECKING:
    from eegbench.explain.findings import Findings

_CAPTIONS = {
    "amplitude gradient": "the derivative of the logit by the Fourier amplitude. Red raises the score.",
    "amplitude perturbation": "the correlation of random changes in amplitude with the logit. Red raises the score.",
    "feature importance": "the mean over the features of each band and electrode.",
    "tangent space": "each electrode's log relative variance, positive minus negative examples.",
}
_MOST_ROWS = 20


def explain_page(record: RunRecord, findings: "Findings") -> str:
    tables, mark, notes = findings.tables, mark_of(record.simulated), list(findings.notes)
    maps: list[Block] = []
    for name, part in tables["scalp_maps"].groupby("map", sort=False) if "scalp_maps" in tables else ():
        caption = f"{str(name).capitalize()}: {_CAPTIONS[str(name)]}"
        try:
            maps.append(
                picture(caption, (1.2 + 2 * part.band.nunique(), 2.6), partial(_scalps, table=part), mark, dense=True)
            )
        except EegbenchError:  # the channels' positions are unknown, or give no map
            maps += [
                caption,
                part.pivot(index="channel", columns="band", values="value").map("{:.2g}".format).reset_index(),
            ]
    features: list[Block] = []
    if "embedding" in tables:
        caption = "The first fold's test examples in the model's feature space. Distances between clusters mean little."
        features.append(picture(caption, (9, 4), partial(_embedding, table=tables["embedding"]), mark))
    if "correlations" in tables:
        draw = partial(_correlations, table=tables["correlations"])
        features.append(
            picture(
                "Spearman correlations of features, over the first fold's test examples.",
                (6.5, 5.5),
                draw,
                mark,
                dense=True,
            )
        )
    for name in ("importances", "weights"):
        if name in tables:
            top = tables[name].nlargest(_MOST_ROWS, "value")
            features.append(
                top.assign(value=top.value.map("{:.3g}".format))
                .rename(columns={"value": name[:-1]})
                .rename(columns=str.capitalize)
            )
    attention: list[Block] = []
    if "attention" in tables:
        tested = record.predictions[record.predictions.recording.isin(tables["attention"].recording)]
        names = list(tested.groupby("recording").score.mean().nlargest(6).index)
        draw = partial(_attention, table=tables["attention"], names=names)
        attention.append(
            picture("Each frame's weight in the highest-scoring recordings.", (9, 0.6 + len(names)), draw, mark)
        )
    errors = tables["errors"]
    review: list[Block] = [
        f"{len(errors)} recordings were decided wrongly. The surest errors are worth a second look at their labels."
    ]
    review += [errors[:_MOST_ROWS].round(3).rename(columns=lambda name: name.replace("_", " ").capitalize())] * bool(
        len(errors)
    )
    sections = [
        Section("Scalp maps", maps),
        Section("Features", features),
        Section("Attention over time", attention),
        Section("Errors", review),
    ]
    subtitle = (
        "What up to five folds' models respond to in their test recordings, all test sets together; for a network, in "
        "up to 512 windows of each fold. It need not be a cause of disease."
    )
    return render(record.name, subtitle, [SIMULATED] * record.simulated + record.verdicts() + notes, sections)


def draw_scalp(axes: Axes, channels: Sequence[str], values: np.ndarray, limits: tuple[float, float]) -> AxesImage:
    """One map, seen from above with the nose up. It is red and blue if the lower limit is negative."""
    from mne.viz import plot_topomap

    x, y, z = directions(list(channels)).T
    radius, angle = 0.095 * np.arccos(z) / (0.55 * np.pi), np.arctan2(y, x)
    places = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    distinct = np.unique(places.round(6), axis=0)
    if len(distinct) < max(len(places), 8) or np.linalg.matrix_rank(distinct - distinct[0], 1e-4) < 2:
        raise EegbenchError("the channels are too few for a map, coincide, or lie on a line")
    style = {"cmap": "RdBu_r" if limits[0] < 0 else "Reds", "vlim": limits, "contours": 0}
    image: AxesImage = plot_topomap(values, places, axes=axes, show=False, sphere=0.095, **style)[0]
    return image


def _scalps(figure: Figure, table: pd.DataFrame) -> None:
    limit, signed = table.value.abs().max() or 1, table["map"].iloc[0] != "feature importance"
    panels = figure.subplots(1, table.band.nunique(), squeeze=False)[0]
    for axes, (band, part) in zip(panels, table.groupby("band", sort=False), strict=True):
        image = draw_scalp(axes, list(part.channel), part.value.to_numpy(), (-limit if signed else 0, limit))
        axes.set_title(f"{band} (peak {part.channel.iloc[part.value.abs().argmax()]})")
    figure.colorbar(image, ax=panels, shrink=0.8)


def _embedding(figure: Figure, table: pd.DataFrame) -> None:
    for axes, (method, part) in zip(figure.subplots(1, 2), table.groupby("method"), strict=False):
        for label, name in enumerate(("negative", "positive")):
            own = part[part.label == label]
            axes.scatter(own.x, own.y, s=12, alpha=0.7, color=COLOURS[label], label=name)
        axes.set(title=method, xticks=[], yticks=[])
    for unused in figure.axes[table.method.nunique() :]:
        unused.remove()
    figure.axes[0].legend(frameon=True)


def _correlations(figure: Figure, table: pd.DataFrame) -> None:
    axes, domains = figure.subplots(), table.feature.str.partition("/")[0].reset_index(drop=True)
    figure.colorbar(axes.imshow(table.drop(columns="feature"), "RdBu_r", vmin=-1, vmax=1), shrink=0.8)
    middles = domains.index.to_series().groupby(domains).mean()
    axes.set(xticks=middles, xticklabels=middles.index, yticks=middles, yticklabels=middles.index)


def _attention(figure: Figure, table: pd.DataFrame, names: list[str]) -> None:
    for axes, name in zip(figure.subplots(len(names), squeeze=False)[:, 0], names, strict=True):
        weights = table[table.recording == name].groupby("onset_s").weight.mean()
        axes.fill_between(weights.index / 60, weights, step="post")
        axes.set(ylabel="Weight", ylim=(0, None))
        axes.set_title(name, loc="left", size=8, pad=2)
    axes.set_xlabel("Minutes")
