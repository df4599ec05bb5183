"""What a result on two classes is worth, and whether its model has learned at all."""

import numpy as np
import pandas as pd

from eegbench.tasks.binary.task import Binary
from eegbench.tasks.checks import LEARNED_LITTLE, RECORDING, FitRow, fit_of_role, in_folds
from eegbench.tasks.classification.checks import ClassChecks

_LEAST_BALANCED_ACCURACY = 0.6
_ROC_AUC_THAT_RANKS = 0.75
_ROUNDING = 1e-9


class BinaryChecks(ClassChecks[Binary]):
    """fit.csv counts the positive labels and the positive decisions."""

    def as_scores(self, probabilities: np.ndarray) -> np.ndarray:
        return probabilities[:, 1]

    def rival(self, scored: pd.DataFrame, scores: np.ndarray) -> pd.DataFrame:
        """A rival that cannot tell decides for the negative."""
        return scored.assign(score=scores, decision=(scores > 0.5 + _ROUNDING).astype(int))

    def why_incomparable(self) -> str:
        return "The test set has one class only, so the model cannot be compared with chance."

    def fit_row(self, scored: pd.DataFrame) -> FitRow:
        counts = {"n": len(scored), "positives": int(scored.label.sum()), "called_positive": int(scored.decision.sum())}
        return {**counts, **self._values(scored, ("balanced_accuracy", "roc_auc"))}

    def fit_warnings(self, fit: pd.DataFrame) -> list[str]:
        train, test = fit_of_role(fit, "train"), fit_of_role(fit, "test")
        unit = f"{fit.level.iloc[0]}s"
        unfit = train[train.balanced_accuracy < _LEAST_BALANCED_ACCURACY]
        warnings = []
        if collapsed := _collapsed_folds(train, test):
            answers = {"positive" if count else "negative" for count in test.called_positive[collapsed]}
            answer = "the same answer" if len(answers) > 1 else f"the answer {answers.pop()}"
            text = f"The model has collapsed{in_folds(collapsed, len(test))}: it gives {answer} to all test {unit}."
            if len(train) and unfit.empty:
                text += f" It does fit its training {unit}, so it has overfitted, or the test data differ from them."
            warnings.append(text)
        else:
            warnings += self._post_processing_warnings(fit)
        if len(unfit):
            warnings.append(_unfit_warning(unfit, len(test), unit))
        return warnings

    def _post_processing_warnings(self, fit: pd.DataFrame) -> list[str]:
        """For a model that has not collapsed by itself."""
        return []

    def majority_decisions(self, predictions: pd.DataFrame) -> pd.Series:
        means = predictions.groupby(RECORDING)[["score", "decision"]].mean()
        return (means.decision > 0.5).where(means.decision != 0.5, means.score >= 0.5).astype(int)

    def worst_errors(self, predictions: pd.DataFrame) -> pd.DataFrame:
        each = predictions.groupby(RECORDING, as_index=False)[["score", "decision"]].mean()
        wrong = each[(each.decision - each.label).abs() >= 0.5].drop(columns="decision")
        return wrong.iloc[np.argsort(-(wrong.score - wrong.label).abs().to_numpy(), kind="stable")]

    def contrasts(self, x: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
        if len(set(labels)) < 2:
            return {}
        return {"": np.array([column[labels == 1].mean() - column[labels == 0].mean() for column in x.T])}


def gives_one_answer_in_all(rows: pd.DataFrame) -> bool:
    """Whether all the decisions that some rows of fit.csv count are the same."""
    return rows.called_positive.sum() in (0, rows.n.sum())


def _gives_one_answer(rows: pd.DataFrame) -> pd.Series:
    return (rows.called_positive == 0) | (rows.called_positive == rows.n)


def _collapsed_folds(train: pd.DataFrame, test: pd.DataFrame) -> list[int]:
    """A fold of a few people may give them one answer rightly, so by itself that is no collapse."""
    one_answer = _gives_one_answer(test)
    has_both_classes = test.positives.between(1, test.n - 1)
    one_answer_in_all = gives_one_answer_in_all(test) and 0 < test.positives.sum() < test.n.sum()
    if one_answer_in_all or (one_answer & has_both_classes).all():
        return list(test.index)
    return list(test.index[one_answer & _gives_one_answer(train).reindex(test.index, fill_value=False)])


def _unfit_warning(unfit: pd.DataFrame, n_folds: int, unit: str) -> str:
    roc_auc, cause = unfit.roc_auc.mean(), LEARNED_LITTLE
    if roc_auc >= _ROC_AUC_THAT_RANKS:
        cause = (
            "Its scores rank them but lie to one side of the threshold: try evaluation.fit_threshold=true. A network "
            "may need more trainer.max_epochs, trainer.refresh_norm=true or trainer.class_weights=balanced."
        )
    return (
        f"The model does not fit its own training {unit}{in_folds(list(unfit.index), n_folds)} (balanced "
        f"accuracy {100 * unfit.balanced_accuracy.mean():.1f} %, ROC-AUC {roc_auc:.2f}). {cause}"
    )
