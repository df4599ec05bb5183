"""What a result on several classes is worth, and whether its model has learned at all."""

import numpy as np
import pandas as pd

from eegbench.tasks.checks import LEARNED_LITTLE, RECORDING, FitRow, fit_of_role, in_folds
from eegbench.tasks.classification.checks import ClassChecks
from eegbench.tasks.multiclass.task import MultiClass

_LEAST_SHARE_OF_THE_WAY = 0.2
"""From chance to perfect, on training examples. With two classes that is a balanced accuracy of 0.6."""
_DIGITS_OF_A_TIE = 9


class MultiClassChecks(ClassChecks[MultiClass]):
    """fit.csv counts the distinct labels and decisions, and gives the most frequent of each."""

    def as_scores(self, probabilities: np.ndarray) -> np.ndarray:
        return probabilities

    def rival(self, scored: pd.DataFrame, scores: np.ndarray) -> pd.DataFrame:
        """A rival that cannot tell decides for the first class."""
        columns = dict(zip(self.task.score_columns, scores.T, strict=True))
        return scored.assign(**columns, decision=scores.round(_DIGITS_OF_A_TIE).argmax(axis=1))

    def why_incomparable(self) -> str:
        return "The test set lacks a class, so the model cannot be compared with chance."

    def label_codes(self, labels: np.ndarray) -> np.ndarray:
        return np.eye(self.task.n_classes)[labels]

    def cautions(self, metrics: pd.DataFrame, predictions: pd.DataFrame) -> list[str]:
        return [*super().cautions(metrics, predictions), *self._ignored_classes(predictions)]

    def _ignored_classes(self, predictions: pd.DataFrame) -> list[str]:
        """A model that gives a single answer is reported as collapsed."""
        untested = self.task.absent_from(predictions.label)
        ignored = [name for name in self.task.absent_from(predictions.decision) if name not in untested]
        if not ignored or predictions.decision.nunique() == 1:
            return []
        return [f"The model decides no test recording as {' or '.join(ignored)}."]

    def fit_row(self, scored: pd.DataFrame) -> FitRow:
        counts = {
            "n": len(scored),
            "n_labels": scored.label.nunique(),
            "n_decisions": scored.decision.nunique(),
            "usual_label": int(scored.label.mode()[0]),
            "usual_decision": int(scored.decision.mode()[0]),
        }
        return {**counts, **self._values(scored, ("balanced_accuracy", "roc_auc"))}

    def fit_warnings(self, fit: pd.DataFrame) -> list[str]:
        train, test = fit_of_role(fit, "train"), fit_of_role(fit, "test")
        unit, chance, warnings = f"{fit.level.iloc[0]}s", 1 / self.task.n_classes, []
        if collapsed := _collapsed_folds(train, test):
            answers = {self.task.classes[place] for place in test.usual_decision[collapsed]}
            answer = "the same answer" if len(answers) > 1 else f"the answer {answers.pop()}"
            warnings.append(
                f"The model has collapsed{in_folds(collapsed, len(test))}: it gives {answer} to all test {unit}."
            )
        unfit = train[train.balanced_accuracy < chance + _LEAST_SHARE_OF_THE_WAY * (1 - chance)]
        if len(unfit):
            warnings.append(
                f"The model does not fit its own training {unit}{in_folds(list(unfit.index), len(test))} (balanced "
                f"accuracy {100 * unfit.balanced_accuracy.mean():.1f} %, where chance has {100 * chance:.1f} %). "
                f"{LEARNED_LITTLE} A network may need more trainer.max_epochs."
            )
        return warnings

    def majority_decisions(self, predictions: pd.DataFrame) -> pd.Series:
        scores = predictions.groupby(RECORDING)[self.task.score_columns].mean()
        votes = predictions.groupby([*RECORDING, "decision"]).size().unstack(fill_value=0)
        votes = votes.reindex(scores.index, columns=range(self.task.n_classes), fill_value=0)
        return pd.Series((votes.to_numpy() + scores.to_numpy() / 2).argmax(axis=1), scores.index)

    def worst_errors(self, predictions: pd.DataFrame) -> pd.DataFrame:
        """The lower the score of the labelled class, the worse."""
        each = predictions.groupby(RECORDING)[self.task.score_columns].mean()
        each = each.assign(decision=self.majority_decisions(predictions)).reset_index()
        wrong = each[each.decision != each.label]
        of_the_label = self.task.scores_in(wrong)[np.arange(len(wrong)), wrong.label]
        return wrong.iloc[np.argsort(of_the_label, kind="stable")]

    def contrasts(self, x: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: x[labels == place].mean(0) - x[labels != place].mean(0)
            for place, name in enumerate(self.task.classes)
            if 0 < (labels == place).sum() < len(labels)
        }


def _collapsed_folds(train: pd.DataFrame, test: pd.DataFrame) -> list[int]:
    """A fold of a few people may give them one answer rightly, so by itself that is no collapse."""
    one_answer, several_labels = test.n_decisions == 1, test.n_labels > 1
    one_answer_in_all = one_answer.all() and test.usual_decision.nunique() == 1
    labels_vary = several_labels.any() or test.usual_label.nunique() > 1
    if (one_answer_in_all and labels_vary) or (one_answer & several_labels).all():
        return list(test.index)
    return list(test.index[one_answer & (train.n_decisions == 1).reindex(test.index, fill_value=False)])
