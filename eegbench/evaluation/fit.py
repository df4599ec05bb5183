"""Whether a model learned at all: how it does on its own training recordings, and whether its answers vary."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.evaluation.metrics import measure
from eegbench.sampling.cohort import Cohort

FIT_COLUMNS = ["fold", "role", "level", "n", "positives", "called_positive", "balanced_accuracy", "roc_auc"]
_MOST_RECORDINGS, _MOST_WINDOWS = 200, 5_000
_LEAST_BALANCED_ACCURACY = 0.6
_ROC_AUC_THAT_RANKS = 0.75


def training_sample(train: Cohort) -> Cohort:
    """Enough of the training recordings to judge the fit, the two classes in turn. A small cohort is taken whole."""
    shuffled = train.table.iloc[np.random.default_rng(0).permutation(len(train))]
    by_label = shuffled.sort_values("label", ascending=False, kind="stable")
    in_turn = by_label.groupby("label").cumcount().sort_values(kind="stable").index[:_MOST_RECORDINGS]
    n_windows = np.cumsum([len(train.windowing.place(train.signals[row])[0]) for row in in_turn])
    least = 2 if train.has_events else 20  # a day-long recording holds both classes, and thousands of windows
    return train.take(np.sort(in_turn[: max(least, int((n_windows <= _MOST_WINDOWS).sum()))]))


def fit_row(scored: pd.DataFrame) -> dict[str, float | None]:
    """From rows with `subject`, `label`, `score` and `decision`. A metric that needs both classes may be None."""
    values = measure(scored).set_index("metric").value
    counts = {"n": len(scored), "positives": int(scored.label.sum()), "called_positive": int(scored.decision.sum())}
    metrics = {name: None if pd.isna(values[name]) else float(values[name]) for name in FIT_COLUMNS[-2:]}
    return {**counts, **metrics}


def fit_warnings(fit: pd.DataFrame | None) -> list[str]:
    """In plain words, from a table with `FIT_COLUMNS`. Empty if the model's answers vary and it fits its training."""
    if fit is None:  # a run of format 1
        return []
    train, test, detected = (fit[fit.role == role].set_index("fold") for role in ("train", "test", "detected"))
    unit = f"{fit.level.iloc[0]}s"
    unfit = train[train.balanced_accuracy < _LEAST_BALANCED_ACCURACY]
    warnings = []
    if collapsed := _collapsed_folds(train, test):
        answers = set(test.called_positive[collapsed] > 0)
        answer = "the same answer" if len(answers) > 1 else f"the answer {'positive' if any(answers) else 'negative'}"
        text = f"The model has collapsed{_in_folds(collapsed, len(test))}: it gives {answer} to all test {unit}."
        if len(train) and unfit.empty:
            text += f" It does fit its training {unit}, so it has overfitted, or the test data differ from them."
        warnings.append(text)
    elif len(detected) and _gives_one_answer_in_all(detected) and not _gives_one_answer_in_all(test):
        warnings.append(
            "The model's answers vary, but after evaluation.veto, evaluation.merge_gap_s and "
            f"evaluation.min_duration_s {'every' if detected.called_positive.any() else 'no'} test window is flagged."
        )
    if len(unfit):
        roc_auc = unfit.roc_auc.mean()
        cause = (
            "Its scores rank them but lie to one side of the threshold: try evaluation.fit_threshold=true. A network "
            "may need more trainer.max_epochs, trainer.refresh_norm=true or trainer.class_weights=balanced."
            if roc_auc >= _ROC_AUC_THAT_RANKS
            else "It has learned little or nothing, so its test result says little about the data."
        )
        warnings.append(
            f"The model does not fit its own training {unit}{_in_folds(list(unfit.index), len(test))} (balanced "
            f"accuracy {100 * unfit.balanced_accuracy.mean():.1f} %, ROC-AUC {roc_auc:.2f}). {cause}"
        )
    return warnings


def _collapsed_folds(train: pd.DataFrame, test: pd.DataFrame) -> list[int]:
    """A fold of a few people may give them one answer rightly, so by itself that is no collapse."""
    one_answer = _gives_one_answer(test)
    has_both_classes = test.positives.between(1, test.n - 1)
    one_answer_in_all = _gives_one_answer_in_all(test) and 0 < test.positives.sum() < test.n.sum()
    if one_answer_in_all or (one_answer & has_both_classes).all():
        return list(test.index)
    return list(test.index[one_answer & _gives_one_answer(train).reindex(test.index, fill_value=False)])


def _gives_one_answer(rows: pd.DataFrame) -> pd.Series:
    return (rows.called_positive == 0) | (rows.called_positive == rows.n)


def _gives_one_answer_in_all(rows: pd.DataFrame) -> bool:
    return rows.called_positive.sum() in (0, rows.n.sum())


def _in_folds(folds: Sequence[int], n_folds: int) -> str:
    if len(folds) == n_folds:
        return ""
    named = f" ({', '.join(map(str, folds))})" if len(folds) <= 10 else ""
    return f" in {len(folds)} of {n_folds} folds{named}"
