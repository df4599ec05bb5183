"""Figures and charts that all tasks with classes have."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from eegbench.blocks import Block, Picture, colour, picture
from eegbench.tasks.classification import curves
from eegbench.tasks.classification.task import Classification
from eegbench.tasks.presentation import MOST_ERRORS_SHOWN, ConfusionChart, LineChart, Presentation, with_headings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OwnTask = TypeVar("OwnTask", bound=Classification)

_CHART_KEYS = {"ROC": "roc", "Precision-recall": "pr"}
_EVERY_CHART_POINT = 5


class ClassPresentation(Presentation[OwnTask]):
    """Mean ROC and precision-recall curves, and lists of wrong decisions."""

    fold_metrics = ("balanced_accuracy", "roc_auc")
    score_limits = (-0.03, 1.03)

    @abstractmethod
    def curves_of(self, scored: pd.DataFrame) -> dict[str, np.ndarray]:
        """As `curves.on_grid`, for examples of every class."""

    @abstractmethod
    def prevalence(self, scored: pd.DataFrame) -> float:
        """The precision of guessing."""

    def has_every_class(self, scored: pd.DataFrame) -> bool:
        """Whether the curves can be drawn."""
        return bool(scored.label.nunique() == self.task.n_classes)

    def comparison_picture(self, tested: Mapping[str, Sequence[pd.DataFrame]], mark: str) -> Picture:
        caption = f"Mean curves of the best {len(tested)}. Bands are one standard deviation over runs."
        return picture(caption, (11, 3.8), partial(self._draw_mean_curves, tested=tested), mark)

    def charts(self, scored: pd.DataFrame) -> dict[str, LineChart | ConfusionChart]:
        charts: dict[str, LineChart | ConfusionChart] = {}
        if self.has_every_class(scored):
            some = slice(None, None, _EVERY_CHART_POINT)
            for kind, values in self.curves_of(scored).items():
                charts[_CHART_KEYS[kind]] = LineChart(kind, *curves.AXES[kind], curves.GRID[some], values[some])
        charts["confusion"] = ConfusionChart(self.task.classes, scored.label.tolist(), scored.decision.tolist())
        return charts

    def error_blocks(self, errors: pd.DataFrame) -> list[Block]:
        text = (
            f"{len(errors)} recordings were decided wrongly. The surest errors are worth a second look at their labels."
        )
        if errors.empty:
            return [text]
        shown = errors[:MOST_ERRORS_SHOWN]
        named = shown.assign(
            **{name: self.task.label_names(shown[name].to_numpy()) for name in ("label", "decision") if name in shown}
        )
        return [text, with_headings(self.with_scores_as_text(named))]

    def _draw_mean_curves(self, figure: "Figure", tested: Mapping[str, Sequence[pd.DataFrame]]) -> None:
        panels = dict(zip(curves.AXES, figure.subplots(1, 2), strict=True))
        for place, (label, runs) in enumerate(tested.items()):
            drawn = [self.curves_of(part) for part in runs if self.has_every_class(part)]
            if not drawn:
                continue
            for kind, axes in panels.items():
                lines = np.array([one[kind] for one in drawn])
                mean = lines.mean(0)
                deviation = lines.std(0, ddof=1) if len(lines) > 1 else 0
                axes.plot(curves.GRID, mean, color=colour(place), label=label if kind == "ROC" else None)
                low, high = (mean - deviation).clip(0), (mean + deviation).clip(max=1)
                axes.fill_between(curves.GRID, low, high, color=colour(place), alpha=0.12, linewidth=0)
        for kind, axes in panels.items():
            curves.frame(axes, kind, self.prevalence(next(iter(tested.values()))[0]))
        if panels["ROC"].get_legend_handles_labels()[0]:
            figure.legend(loc="outside right center")
