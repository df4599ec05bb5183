"""The panels of a number: predicted against true, and residuals."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from eegbench.blocks import Block, Picture, colour, picture
from eegbench.tasks.metrics import SMALLEST_GROUP
from eegbench.tasks.presentation import MOST_ERRORS_SHOWN, ConfusionChart, LineChart, Presentation, with_headings
from eegbench.tasks.regression.task import Regression

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BINS = 10
_MOST_POINTS_AS_SHAPES = 2000


class RegressionPresentation(Presentation[Regression]):
    """A residual is the prediction minus the label. No single subject's age is shown, and no single label is sent."""

    group_metrics = compared_metrics = ("mae", "rmse", "r2", "correlation")
    fold_metrics = ("mae", "r2")
    output_name = "standardised prediction"
    contrast = "correlated with the label"

    def legend(self) -> str:
        return f"A prediction is a value of {self.task.target}; it and its errors are in the unit of the labels."

    def label_summary(self, labels: np.ndarray) -> str:
        if not self.task.is_personal:
            least, median, most = map(self.score_text, np.quantile(labels, [0, 0.5, 1]))
            return f"{self.task.target} goes from {least} to {most}, with a median of {median}."
        if len(labels) < SMALLEST_GROUP:
            return self.legend()
        return f"{self.task.target} has a mean of {labels.mean():.0f}."

    def score_text(self, score: float) -> str:
        return f"{score:.5g}"

    def answer(self, row: pd.Series) -> str:
        return f"Predicted {self.task.target}: {self.score_text(row.prediction)}."

    def scores_picture(self, scored: pd.DataFrame, level: str, mark: str) -> Picture:
        caption = f"Test {level}s. Dotted lines are perfect prediction. A residual is the prediction minus the label."
        if self.task.is_personal:
            caption += f" A marker is the mean of at least {SMALLEST_GROUP} subjects of similar age, ± one deviation."
        draw = partial(self._draw_scores, scored=scored)
        return picture(caption, (11, 3.5), draw, mark, dense=len(scored) > _MOST_POINTS_AS_SHAPES)

    def comparison_picture(self, tested: Mapping[str, Sequence[pd.DataFrame]], mark: str) -> Picture:
        caption = f"Mean predictions of the best {len(tested)}, over subjects with similar labels and over runs."
        return picture(caption, (8, 3.8), partial(self._draw_comparison, tested=tested), mark)

    def charts(self, scored: pd.DataFrame) -> dict[str, LineChart | ConfusionChart]:
        bins = _binned(scored)
        if bins.empty:
            return {}
        label, prediction = bins.label.to_numpy(), bins.prediction.to_numpy()
        return {
            "predicted": LineChart("Predicted against true", "Label", "Mean prediction", label, prediction),
            "residuals": LineChart("Residuals", "Label", "Mean residual", label, prediction - label),
        }

    def error_blocks(self, errors: pd.DataFrame) -> list[Block]:
        text, shown = "The largest errors are worth a second look at their labels.", errors[:MOST_ERRORS_SHOWN]
        if self.task.is_personal:
            return [
                f"{text} Their values are in explain/errors.csv.",
                with_headings(shown.drop(columns=["label", "prediction", "error"])),
            ]
        return [text, with_headings(self.with_scores_as_text(shown))]

    def _draw_scores(self, figure: "Figure", scored: pd.DataFrame) -> None:
        against_true, residuals, histogram = figure.subplots(1, 3)
        if self.task.is_personal:
            bins = _binned(scored)
            against_true.errorbar(bins.label, bins.prediction, bins.prediction_sd, fmt="o")
            residuals.errorbar(bins.label, bins.prediction - bins.label, bins.residual_sd, fmt="o")
            residuals.set_xlabel("True age")
        else:
            style = {"s": 14, "alpha": float(np.clip(300 / len(scored), 0.05, 0.7)), "linewidths": 0}
            against_true.scatter(scored.label, scored.prediction, **style)
            residuals.scatter(scored.prediction, scored.prediction - scored.label, **style)
            residuals.set_xlabel(f"Predicted {self.task.target}")
        self._frame(against_true)
        residuals.axhline(0, linestyle=":", color="grey", linewidth=1)
        residuals.set(title="Residuals", ylabel="Residual")
        histogram.hist(scored.prediction - scored.label, bins="sturges")
        histogram.axvline(0, linestyle=":", color="grey", linewidth=1)
        histogram.set(title="Their distribution", xlabel="Residual", ylabel="Count")

    def _draw_comparison(self, figure: "Figure", tested: Mapping[str, Sequence[pd.DataFrame]]) -> None:
        axes = figure.subplots()
        for place, (label, runs) in enumerate(tested.items()):
            bins = _binned(pd.concat(runs, ignore_index=True))
            axes.plot(bins.label, bins.prediction, "o-", markersize=4, color=colour(place), label=label)
        self._frame(axes)
        figure.legend(loc="outside right center")

    def _frame(self, axes: "Axes") -> None:
        """Both axes get one range, so that predictions that shrink towards the mean look flat."""
        ends = [*axes.get_xlim(), *axes.get_ylim()]
        limits = (min(ends), max(ends))
        axes.plot(limits, limits, ":", color="grey", linewidth=1)
        axes.set(title="Predicted against true", xlim=limits, ylim=limits, aspect=1)
        axes.set(xlabel=f"True {self.task.target}", ylabel=f"Predicted {self.task.target}")


def _binned(scored: pd.DataFrame) -> pd.DataFrame:
    """Means and deviations in up to ten bins of subjects, by label. Each bin has at least `SMALLEST_GROUP` of them."""
    places = scored.groupby("subject").label.mean().rank(method="first") - 1
    n_bins = min(len(places) // SMALLEST_GROUP, _MOST_BINS)
    bins = scored.assign(residual=scored.prediction - scored.label).groupby(
        scored.subject.map(places * n_bins // len(places))
    )
    table = bins.agg(
        label=("label", "mean"),
        prediction=("prediction", "mean"),
        prediction_sd=("prediction", "std"),
        residual_sd=("residual", "std"),
    )
    return table[bins.subject.nunique() >= SMALLEST_GROUP]
