"""Table 4 and Figures 12 and 13 of Poziomska et al. (2024): how accuracy and ROC-AUC level off with more recordings."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from eegbench import storage
from eegbench.blocks import COLOURS, Block, Section, mark_of, picture
from eegbench.evaluation.run_record import RunRecord
from eegbench.stats import Saturation
from eegbench.store.run_folder import RunFolder

_METRICS = {"accuracy": ("Accuracy", "Figure 12"), "roc_auc": ("ROC-AUC", "Figure 13")}
_LEAST_SIZES = 4
_PANELS_A_ROW = 4
_FURTHEST_EXTRAPOLATION = 1000
"""A figure's axis ends at this multiple of the largest set, however large N_DB is."""
_FIT_COLUMNS = ["asymptote", "asymptote_error", "r_squared", "n_db_thousands"]
_METHOD = (
    "Score(n) = asymptote - alpha n^-beta, for a set of n recordings. A point is the mean over folds with its standard "
    "error; where a row has several runs, both are averaged over them. The fit is weighted by those errors, unless one "
    "is zero or undefined. N_DB is the size at which the curve comes within one standard error of its asymptote, and "
    "gives an order of magnitude only. The published R² is nearest to the adjusted one, which takes five sizes. "
    "Published cells are empty where the paper's own fit did not converge."
)

Published = Mapping[str, Mapping[str, tuple[float, float, float, float] | None]]


class _Curve(NamedTuple):
    """One model's scores in per cent, by the size of the set. `note` says why there is no `fit`."""

    model: str
    points: pd.DataFrame
    fit: Saturation | None
    note: str


def power_laws(rows: Mapping[str, Sequence[RunFolder]], folder: Path, published: Published) -> list[Section]:
    """Fit the paper's equation 2 to each model's accuracy and ROC-AUC, and write table4.csv and table4_points.csv.

    Args:
        rows: The finished runs of each row, whose title is "MODEL, SET".
        folder: Where the CSV files go.
        published: For each model and metric, Table 4's asymptote and its error in per cent, R², and N_DB in
            thousands of recordings; None where the paper's fit did not converge. It is left out for simulated data.
    """
    records = {title: [run.record() for run in runs] for title, runs in rows.items()}
    if not records:
        return [Section("Table 4", ["No row has a finished run, so there is nothing to fit."])]
    simulated = any(record.simulated for each in records.values() for record in each)
    points = pd.DataFrame([_point(title, metric, each) for metric in _METRICS for title, each in records.items()])
    sections: list[Section] = []
    tables = []
    for metric, (name, figure_name) in _METRICS.items():
        own = points[points.metric == metric]
        curves = [_curve(str(model), part) for model, part in own.groupby("model", sort=False)]
        table = pd.DataFrame([_fit_row(curve, metric) for curve in curves])
        if not simulated:
            unknown = [np.nan] * len(_FIT_COLUMNS)
            values = [published.get(model, {}).get(metric) or unknown for model in table.model]
            table = table.join(pd.DataFrame(values, columns=_FIT_COLUMNS).add_prefix("published_"))
        tables.append(table)
        blocks: list[Block] = [
            _METHOD if not sections else None,
            _missing(published, own),
            _readable(table, simulated),
            picture(
                f"{figure_name}. The blue line is the fit, dashed beyond the data. The red line and band are the "
                "asymptote and its standard error, and the vertical line is N_DB.",
                (11, 0.4 + 2.4 * math.ceil(len(curves) / _PANELS_A_ROW)),
                partial(_draw, curves=curves, name=name),
                mark_of(simulated),
            ),
        ]
        sections.append(Section(f"Table 4 and {figure_name}: {name}", blocks))
    storage.write_csv(folder / "table4.csv", pd.concat(tables).assign(simulated=simulated))
    storage.write_csv(folder / "table4_points.csv", points.assign(simulated=simulated))
    return sections


def _point(title: str, metric: str, records: Sequence[RunRecord]) -> dict[str, object]:
    model, _, subset = title.partition(", ")
    folds = [pd.Series(100 * record.values(record.test_sets[0], metric, True)) for record in records]
    return {
        "model": model,
        "set": subset,
        "metric": metric,
        "recordings": round(np.mean([record.splits.recording.nunique() for record in records])),
        "score": np.mean([values.mean(skipna=False) for values in folds]),
        "standard_error": np.mean([values.sem(skipna=False) for values in folds]),
    }


def _curve(model: str, points: pd.DataFrame) -> _Curve:
    points = points.sort_values("recordings")
    if undefined := list(points["set"][points.score.isna()]):
        return _Curve(model, points, None, f"undefined in a fold of {', '.join(undefined)}")
    if (n_sizes := points.recordings.nunique()) < _LEAST_SIZES:
        return _Curve(model, points, None, f"a fit takes {_LEAST_SIZES} sizes, not {n_sizes}")
    fit = Saturation.fit(points.recordings, points.score, points.standard_error)
    return _Curve(model, points, fit, "" if fit else "the fit did not converge")


def _fit_row(curve: _Curve, metric: str) -> dict[str, object]:
    fit, n_points = curve.fit, len(curve.points)
    numbers = dict.fromkeys([*_FIT_COLUMNS, "adjusted_r_squared", "alpha", "beta"], np.nan)
    if fit:
        numbers |= {"asymptote": fit.asymptote, "asymptote_error": fit.error, "alpha": fit.alpha, "beta": fit.beta}
        numbers |= {"r_squared": fit.r_squared, "n_db_thousands": fit.n_db / 1000}
        if n_points > _LEAST_SIZES:  # the usual adjustment, for three parameters
            numbers["adjusted_r_squared"] = 1 - (1 - fit.r_squared) * (n_points - 1) / (n_points - 3 - 1)
    return {"model": curve.model, "metric": metric, "sizes": n_points, **numbers, "note": curve.note}


def _missing(published: Published, points: pd.DataFrame) -> str | None:
    absent = [model for model in published if model not in set(points.model)]
    return f"No finished run of {', '.join(absent)}." if absent else None


def _readable(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    def asymptotes(prefix: str) -> list[str]:
        pairs = zip(table[f"{prefix}asymptote"], table[f"{prefix}asymptote_error"], strict=True)
        return ["" if np.isnan(value) else f"{value:.1f} ± {error:.1f}" for value, error in pairs]

    def formatted(column: str, spec: str) -> list[str]:
        return ["" if np.isnan(value) else format(value, spec) for value in table[column]]

    columns = {
        "Model": list(table.model),
        "Sizes": list(table["sizes"]),
        "Asymptote on simulated data (%)" if simulated else "Asymptote (%)": asymptotes(""),
        "R²": formatted("r_squared", ".2f"),
        "Adjusted R²": formatted("adjusted_r_squared", ".2f"),
        "N_DB (thousands)": formatted("n_db_thousands", ",.4g"),
    }
    if not simulated:
        columns |= {
            "Published asymptote (%)": asymptotes("published_"),
            "Published R²": formatted("published_r_squared", ".2f"),
            "Published N_DB": formatted("published_n_db_thousands", ",.0f"),
        }
    return pd.DataFrame(columns | {"Note": list(table.note)})


def _draw(figure: Figure, curves: Sequence[_Curve], name: str) -> None:
    n_rows = math.ceil(len(curves) / _PANELS_A_ROW)
    for place, curve in enumerate(curves):
        axes, points = figure.add_subplot(n_rows, _PANELS_A_ROW, place + 1), curve.points
        axes.errorbar(points.recordings, points.score, points.standard_error, fmt="o", color="black", markersize=3)
        axes.set(xscale="log", xlabel="Recordings", ylabel=f"{name} (%)", title=f"{curve.model}\n{curve.note}".strip())
        smallest, largest = points.recordings.min(), points.recordings.max()
        if curve.fit:
            _draw_fit(axes, curve.fit, smallest, largest)
        else:
            axes.set_xlim(smallest / 4, largest * 4)
        axes.xaxis.set(major_formatter="{x:,.0f}", minor_formatter=NullFormatter())
        axes.tick_params("x", labelrotation=30)


def _draw_fit(axes: Axes, fit: Saturation, smallest: float, largest: float) -> None:
    end = min(3 * max(fit.n_db, largest), _FURTHEST_EXTRAPOLATION * largest)
    for sizes, style in ((np.geomspace(smallest, largest), "-"), (np.geomspace(largest, end), "--")):
        axes.plot(sizes, fit(sizes), style, color=COLOURS[0], linewidth=1.2)
    axes.axhline(fit.asymptote, color="firebrick", linewidth=1)
    axes.axhspan(fit.asymptote - fit.error, fit.asymptote + fit.error, color="firebrick", alpha=0.12, linewidth=0)
    axes.axvline(fit.n_db, color="grey", linewidth=1)
    axes.set_xlim(smallest / 1.5, end)
