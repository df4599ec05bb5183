"""The spread of a metric over folds, for the papers whose tables are means or medians over folds."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegbench.blocks import Block, mark_of, picture
from eegbench.stats import spread
from eegbench.tasks.metrics import Metric

_STATISTICS = {"mean": "Mean", "sd": "SD", "median": "Median", "iqr": "IQR", "range": "1st to 99th percentile"}
_MOST_DRAWN = 30


def fold_spread_blocks(metric: Metric, values: Mapping[str, Sequence[float]], simulated: bool) -> list[Block]:
    """A table and box plots, from each row's value in each fold."""
    defined = {title: np.array(own, float)[~np.isnan(own)] for title, own in values.items()}
    rows = []
    for title, own in defined.items():
        cells = {heading: metric.text(spread(own)[name]) for name, heading in _STATISTICS.items()}
        rows.append({f"{metric.heading} over folds": title, "Folds": len(own), **cells})
    drawn = {title: own for title, own in defined.items() if len(own)}
    if not 0 < len(drawn) <= _MOST_DRAWN:
        return [pd.DataFrame(rows)]
    draw = partial(_draw_boxes, metric=metric, values=drawn)
    caption = "Boxes span the quartiles of the folds."
    return [pd.DataFrame(rows), picture(caption, (8, 1.1 + 0.3 * len(drawn)), draw, mark_of(simulated))]


def _draw_boxes(figure: Figure, metric: Metric, values: Mapping[str, np.ndarray]) -> None:
    axes = figure.subplots()
    axes.boxplot(
        [metric.scale * own for own in values.values()],
        tick_labels=list(values),
        orientation="horizontal",
        medianprops={"color": "black"},
    )
    axes.set(xlabel=f"{metric.heading} of a fold")
    axes.invert_yaxis()
