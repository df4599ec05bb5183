"""search.html: the history of a study, what mattered in it, and its trade-offs."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import optuna
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eegbench.evaluation.metrics import NAMES
from eegbench.evaluation.run_record import SIMULATED
from eegbench.reporting.page import COLOURS, Block, Folded, Section, mark_of, picture, render


def search_page(
    study: optuna.Study, trials: pd.DataFrame, objectives: Sequence[str], best: int, simulated: bool
) -> str:
    done, mark = trials[trials.state == "complete"], mark_of(simulated)
    figures: list[Block] = [
        picture(
            "History: each trial, and the best so far.",
            (9, 3),
            partial(_history, done=done, objectives=objectives),
            mark,
        )
    ]
    importances = {}
    for place, name in enumerate(objectives):
        # Both are about too few trials, except a reminder that the target is minimised.
        with suppress(ValueError, RuntimeError), warnings.catch_warnings(action="ignore"):
            importances[name] = optuna.importance.get_param_importances(study, target=partial(_cost, study, place))
    if len(table := pd.DataFrame(importances)):
        figures.append(
            picture("Importance of each setting.", (7, 1 + 0.3 * len(table)), partial(_importance, table=table), mark)
        )
    if len(objectives) > 1:
        draw = partial(_pareto, done=done, objectives=objectives, front=[trial.number for trial in study.best_trials])
        figures.append(picture("Pareto front: no trial beats an orange one in every objective.", (4.5, 4), draw, mark))
    text = trials.map(lambda cell: "" if pd.isna(cell) else f"{cell:.4g}" if isinstance(cell, float) else cell)
    chosen = (
        text[trials.trial == best]
        .iloc[0]
        .drop(["state", "note"])
        .rename("Value")
        .reset_index()
        .rename(columns={"index": ""})
    )
    counts = ", ".join(f"{count} {state}" for state, count in trials.state.value_counts().items())
    alerts = [SIMULATED] * simulated + [
        "These are validation scores that were selected for being high. Run the best trial for a test result."
    ]
    sections = [Section("Best trial", [chosen]), Section("Trials", [*figures, Folded("All trials", text)])]
    return render(study.study_name, f"Trials: {counts}", alerts, sections)


def _cost(study: optuna.Study, place: int, trial: optuna.trial.FrozenTrial) -> float:
    return trial.values[place] * (1 if study.directions[place].name == "MINIMIZE" else -1)


def _history(figure: Figure, done: pd.DataFrame, objectives: Sequence[str]) -> None:
    for axes, name in zip(figure.subplots(1, len(objectives), squeeze=False)[0], objectives, strict=True):
        axes.scatter(done.trial, done[name], s=14)
        axes.step(
            done.trial, done[name].cummin() if name == "brier" else done[name].cummax(), where="post", color=COLOURS[1]
        )
        axes.set(xlabel="Trial", ylabel=f"Validation {NAMES[name].lower()}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _importance(figure: Figure, table: pd.DataFrame) -> None:
    table.sort_values(table.columns[0]).rename(columns=NAMES).plot.barh(ax=figure.subplots(), xlabel="Importance")


def _pareto(figure: Figure, done: pd.DataFrame, objectives: Sequence[str], front: list[int]) -> None:
    axes = figure.subplots()
    axes.scatter(done[objectives[0]], done[objectives[1]], c=[COLOURS[trial in front] for trial in done.trial], s=20)
    axes.set(xlabel=NAMES[objectives[0]], ylabel=NAMES[objectives[1]])
