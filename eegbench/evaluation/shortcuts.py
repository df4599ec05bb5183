"""What a score is worth: the model beside chance, and beside what the confounds achieve with no EEG at all."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from eegbench.errors import in_words
from eegbench.evaluation import alike
from eegbench.tasks.base import Task
from eegbench.tasks.resampling import Resampled, plain_values

MODEL = "model"
"""The first predictor of shortcuts.csv. Chance is the second."""
JOINT = "all confounds together"

_LEAST_RESAMPLES = 200
_KNOTS = np.linspace(0, 1, 4)
"""The joint baseline may bend at these quantiles of a number."""


def usable_confounds(task: Task, confounds: pd.DataFrame) -> pd.DataFrame:
    """Without those that are the same for all, and without what the task predicts."""
    return alike.varying(confounds[[name for name in confounds if task.checks().is_shortcut(name)]])


def rival_scores(
    task: Task, confounds: pd.DataFrame, summary: pd.DataFrame, splits: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """By rival, its scores of each fold's test recordings, fitted on the fold's other recordings.

    Args:
        task: The cohort's.
        confounds: `usable_confounds`, indexed by recording. Each is a rival, and so are all together.
        summary: `Checks.label_summary`, with the same index.
        splits: The run's.

    Returns:
        Tables with `fold`, `recording` and the task's score columns.
    """
    checks = task.checks()
    parts: dict[str, list[pd.DataFrame]] = {}
    for fold, roles in splits.groupby("fold"):
        trained, tested = roles.recording[roles.role != "test"], roles.recording[roles.role == "test"]
        if tested.empty:
            continue
        labels, known, new = summary.loc[trained], confounds.loc[trained], confounds.loc[tested]
        scores = {checks.chance_name: checks.chance_scores(labels, len(tested))}
        for name in confounds:
            scores[_predictor_name(task, name)] = checks.shortcut_scores(known[name], labels, new[name])
        if len(confounds.columns) > 1:
            scores[JOINT] = checks.joint_scores(_design(known, known), labels, _design(new, known))
        for rival, own in scores.items():
            parts.setdefault(rival, []).append(task.score_table(own).assign(fold=fold, recording=tested.to_numpy()))
    return {rival: pd.concat(tables) for rival, tables in parts.items()}


def rival_tables(task: Task, scored: pd.DataFrame, rivals: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """For each of the `rival_scores`, the test examples in `scored` as that rival would score and decide them."""
    examples = scored[["fold", "recording"]]
    return {
        name: task.checks().rival(scored, task.scores_in(examples.merge(scores, how="left")))
        for name, scores in rivals.items()
    }


def compare(
    task: Task, scored: pd.DataFrame, rivals: Mapping[str, pd.DataFrame], confounds: pd.DataFrame, n_resamples: int
) -> pd.DataFrame:
    """One test set's rows of shortcuts.csv, from its examples, the `rival_scores` and the `usable_confounds`."""
    checks, main, n_resamples = task.checks(), task.main_metric, max(n_resamples, _LEAST_RESAMPLES)
    sign, model = task.metric(main).sign, Resampled(task, scored, n_resamples, [main])
    model_low, model_high = model.interval(main)
    can_lead = checks.has_enough_evidence(scored, model_low)
    conditions = {_predictor_name(task, name): [name] for name in confounds} | {JOINT: list(confounds)}
    rows = [_row(task, MODEL, model)]
    for name, table in (rival_tables(task, scored, rivals) | checks.further_rivals(scored)).items():
        rival = Resampled(task, table, n_resamples, [main])
        row = _row(task, name, rival)
        if name == checks.chance_name:  # what it achieves is known, and owes nothing to the choice of subjects
            row |= {"ci_low": np.nan, "ci_high": np.nan}
            row["lead_low"], row["lead_high"] = sorted(sign * (end - row[main]) for end in (model_low, model_high))
        else:
            _, row["lead_low"], row["lead_high"], _ = model.lead_over(rival, main)
        if name in conditions:
            row["model_within"] = within_strata(task, scored, confounds[conditions[name]])
        rows.append(row | {"beaten": bool(row["lead_low"] > 0 and can_lead)})
    columns = ["predictor", *checks.rival_metrics, "ci_low", "ci_high", "lead_low", "lead_high", "beaten"]
    return checks.tidied(pd.DataFrame(rows, columns=[*columns, "model_within"]).fillna({"beaten": False}))


def within_strata(task: Task, scored: pd.DataFrame, confounds: pd.DataFrame) -> float:
    """The main metric among recordings that are alike, as a mean in which a stratum counts by its labels' variation.

    With two classes those are the weights of Mantel and Haenszel. NaN if the metric is defined in no stratum.
    """
    recordings, names = pd.factorize(scored.recording, sort=True)
    strata = alike.alike_groups(confounds.loc[names], least=alike.LEAST_GROUP * task.n_classes)[recordings]
    labels = pd.DataFrame(task.checks().label_codes(scored.label.to_numpy()))
    weights = np.bincount(strata, ((labels - labels.groupby(strata).transform("mean")) ** 2).sum(axis=1))
    values = task.metric_function(scored, strata)(np.eye(len(weights)))[task.main_metric]
    counts = np.isfinite(values) & (weights > 0)
    return float(np.average(values[counts], weights=weights[counts])) if counts.any() else np.nan


def alone(task: Task, scored: pd.DataFrame, rivals: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Before any training: `predictor` and the `rival_metrics` of each of the `rival_scores`."""
    rows = [{"predictor": name} | plain_values(task, each) for name, each in rival_tables(task, scored, rivals).items()]
    return task.checks().tidied(pd.DataFrame(rows)[["predictor", *task.checks().rival_metrics]])


def phrase_for(task: Task, predictor: str) -> str:
    """A predictor of shortcuts.csv in a sentence."""
    whole_phrases = {MODEL: MODEL, JOINT: JOINT, task.checks().chance_name: task.checks().chance_in_a_sentence}
    return whole_phrases.get(predictor, f"{predictor} alone")


def unbeaten(task: Task, comparison: pd.DataFrame, among: Collection[str] | None = None) -> str:
    """From one test set's rows of shortcuts.csv, a sentence unless the model clearly beats these rivals, or all."""
    main, metric = task.main_metric, task.metric(task.main_metric)
    model, rivals = comparison.iloc[0], comparison.iloc[1:]
    if np.isnan(model[main]):
        return task.checks().why_incomparable()
    close = rivals[~rivals.beaten.astype(bool) & (among is None or rivals.predictor.isin(among))]
    close = close.sort_values(main, ascending=metric.lower_is_better)
    names = [f"{phrase_for(task, row.predictor)} ({metric.with_unit(row[main])})" for _, row in close.iterrows()]
    if not names:
        return ""
    result = f"{metric.title_in_a_sentence} ({metric.with_unit(model[main])})"
    return f"The model's {result} does not clearly beat {in_words(names, 'or')}."


def strong_confounds(task: Task, comparison: pd.DataFrame) -> list[str]:
    """From one test set's rows of shortcuts.csv, the confounds whose whole interval is better than chance."""
    sign, rivals = task.metric(task.main_metric).sign, comparison.iloc[2:]
    worst = np.minimum(sign * rivals.ci_low, sign * rivals.ci_high)
    return list(rivals.predictor[worst > sign * comparison[task.main_metric].iloc[1]])


def no_worse_than_the_model(task: Task, comparison: pd.DataFrame) -> list[str]:
    """Phrases for those of `Checks.trivial_rivals` whose main metric is at least the model's."""
    merit = task.metric(task.main_metric).sign * comparison[task.main_metric]
    is_level = comparison.predictor.isin(task.checks().trivial_rivals) & (merit >= merit.iloc[0] - 1e-12)
    return [phrase_for(task, name) for name in comparison.predictor[is_level]]


def _predictor_name(task: Task, confound: str) -> str:
    """A user's column may be called `model`, as that of an amplifier."""
    is_taken = confound in (MODEL, JOINT, *task.checks().trivial_rivals)
    return f"{confound} (column)" if is_taken else confound


def _row(task: Task, name: str, resampled: Resampled) -> dict:
    low, high = resampled.interval(task.main_metric)
    return {"predictor": name, **resampled.values, "ci_low": low, "ci_high": high}


def _design(confounds: pd.DataFrame, trained: pd.DataFrame) -> np.ndarray:
    """Recordings x terms from 0 to 1: one for each category of `trained`, and one for each of a number's knots."""
    terms = []
    for name, column in confounds.items():
        if not alike.is_number(column):
            terms += [column == category for category in sorted(set(trained[name]))]
            continue
        terms.append(column.isna())
        if trained[name].notna().any():
            knots = np.unique(trained[name].quantile(_KNOTS))
            terms += [np.nan_to_num(np.interp(column, knots, heights)) for heights in np.eye(len(knots))]
    return np.column_stack(terms).astype(float)
