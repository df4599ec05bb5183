"""The Multi-BK-Net paper's figures of what the networks learned, from every window of the evaluation sets."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from eegbench import storage
from eegbench.blocks import Block, Section, picture
from eegbench.console import say, warn
from eegbench.errors import EegbenchError
from eegbench.explain import networks
from eegbench.explain.embedding import umap_or_tsne
from eegbench.learners.network import NetworkLearner
from eegbench.papers.multibk_rows import PROPOSED, Rows, mark, missing_rows
from eegbench.reporting.explain_page import draw_scalp
from eegbench.runs.reopening import reopened
from eegbench.sampling.cohort import Cohort
from eegbench.store.run_folder import RunFolder

BANDS_HZ = {"delta": (0, 4), "theta": (4, 7), "alpha": (8, 12), "beta": (13, 30), "low gamma": (30, 50)}
"""Those of the paper's Figure 7."""
_CLASSES = {1: "pathological", 0: "non-pathological"}
_CLASS_COLOURS = {1: "#d01c8b", 0: "#4dac26"}
"""Pink and green, as in the paper."""


def feature_maps(rows: Rows, titles: Sequence[str], folder: Path, locations: Sequence[str] = ()) -> list[Section]:
    """Figures 6 and 10: a map for each row and test set. Also writes feature_maps.csv.

    Two seeds' features lie in different spaces, so each row shows its first run.
    """
    parts: list[pd.DataFrame] = []
    notes: list[str] = []
    for row, runs in rows.items():
        learner, test = next(_tested_models(runs[0], locations))
        for test_set, members in test.table.groupby("test_set"):
            say(f"Mapping the features of {row} on {test_set}")
            features, windows = networks.learned_features(learner, test.take(members.index), every_window=True)
            try:
                method, places = umap_or_tsne(features, notes)
            except EegbenchError as error:
                notes.append(f"{row} has no map of {test_set}: {error}.")
                warn(notes[-1])
                continue
            named = {"row": row, "run": runs[0].path.name, "test_set": test_set, "method": method}
            parts.append(windows.drop(columns="site").assign(**named, x=places[:, 0], y=places[:, 1]))
    blocks: list[Block] = [missing_rows(rows, titles), *dict.fromkeys(notes)]
    if parts:
        points = pd.concat(parts, ignore_index=True)
        storage.write_csv(folder / "feature_maps.csv", points.assign(simulated=bool(mark(rows))))
        for number, shown in ((6, points[points.row == PROPOSED]), (10, points)):
            if len(shown):
                caption = (
                    f"Figure {number}: what the classifier is given for each window, in the first run of each "
                    "architecture. Each panel is fitted by itself, and distances between clusters mean little."
                )
                size = (9, 0.7 + 3.1 * shown.row.nunique())
                blocks.append(picture(caption, size, partial(_draw_maps, points=shown), mark(rows), dense=True))
    return [Section("Figures 6 and 10", blocks)]


def amplitude_gradients(rows: Rows, folder: Path, locations: Sequence[str] = ()) -> list[Section]:
    """Figure 7: the mean over Multi-BK-Net's runs. amplitude_gradients.csv has each run's."""
    if PROPOSED not in rows:
        return [Section("Figure 7", [missing_rows(rows, [PROPOSED])])]
    parts = []
    for number, run in enumerate(rows[PROPOSED], 1):
        say(f"Amplitude gradients of run {number} of {len(rows[PROPOSED])}")
        for fold, (learner, test) in enumerate(_tested_models(run, locations)):
            parts.append(networks.gradients_by_label(learner, test, BANDS_HZ).assign(run=run.path.name, fold=fold))
    table = pd.concat(parts, ignore_index=True)
    storage.write_csv(folder / "amplitude_gradients.csv", table.assign(simulated=bool(mark(rows))))
    means = table.groupby(["label", "band", "channel"], sort=False, as_index=False)[["value", "windows"]].mean()
    caption = (
        "Figure 7: the derivative of the logit of pathology by the Fourier amplitudes, averaged over every window of "
        f"both evaluation sets and over runs (n = {len(rows[PROPOSED])}). Red raises the score. All maps share one "
        "scale, up to the largest absolute value. They describe the model, and need not show a cause of disease."
    )
    size = (11, 0.6 + 2.1 * means.label.nunique())
    try:
        figure = picture(caption, size, partial(_draw_gradients, means=means), mark(rows), dense=True)
    except EegbenchError as error:
        return [Section("Figure 7", [f"There is no map: {error}. The values are in amplitude_gradients.csv."])]
    return [Section("Figure 7", [figure])]


def _tested_models(run: RunFolder, locations: Sequence[str]) -> Iterator[tuple[NetworkLearner, Cohort]]:
    """Each fold's network with its test recordings. The paper has one fold."""
    data, learner = reopened(run, locations)
    if not isinstance(learner, NetworkLearner):
        raise EegbenchError(f"{run.path} is not a run of a network, which these figures need.")
    for fold in range(data.n_folds):
        test = data.part(fold, "test")
        learner.load(run.fold(fold).model, test)
        yield learner, test


def _draw_maps(figure: Figure, points: pd.DataFrame) -> None:
    rows, test_sets = list(points.row.unique()), sorted(points.test_set.unique())
    panels = figure.subplots(len(rows), len(test_sets), squeeze=False)
    for axes in panels.flat:
        axes.set_axis_off()
    for (row, test_set, method), part in points.groupby(["row", "test_set", "method"]):
        axes = panels[rows.index(row), test_sets.index(test_set)]
        mixed = part.sample(frac=1, random_state=0)  # so that neither class covers the other
        size = max(2, min(20, 8000 / len(part)))
        axes.scatter(mixed.x, mixed.y, s=size, c=mixed.label.map(_CLASS_COLOURS), alpha=0.6, linewidths=0)
        axes.set_axis_on()
        axes.set(xlabel=f"{method} 1", ylabel=f"{method} 2", xticks=[], yticks=[])
        axes.set_title(f"{row}, {str(test_set).upper()} ({len(part):,} windows)")
    for label, name in _CLASSES.items():
        axes.scatter([], [], s=25, color=_CLASS_COLOURS[label], label=name)
    figure.legend(loc="outside lower center", ncols=2)


def _draw_gradients(figure: Figure, means: pd.DataFrame) -> None:
    labels, limit = [label for label in _CLASSES if label in set(means.label)], means.value.abs().max() or 1
    panels = figure.subplots(len(labels), means.band.nunique(), squeeze=False)
    for line, label in zip(panels, labels, strict=True):
        own = means[means.label == label]
        for axes, (band, part) in zip(line, own.groupby("band", sort=False), strict=True):
            image = draw_scalp(axes, list(part.channel), part.value.to_numpy(), (-limit, limit))
            axes.set_title("{} ({}-{} Hz)".format(band, *BANDS_HZ[str(band)]))
        line[0].set_ylabel(f"{_CLASSES[label].capitalize()}\n({own.windows.iloc[0]:,.0f} windows)")
    figure.colorbar(image, ax=panels, shrink=0.8, label="Logit per unit of Fourier amplitude")
