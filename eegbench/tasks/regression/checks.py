"""What a predicted number is worth, and whether its model has learned at all."""

import math

import numpy as np
import pandas as pd

from eegbench.tasks.checks import (
    JOINT_INVERSE_PENALTY,
    LEARNED_LITTLE,
    RECORDING,
    TREE_OF_A_SHORTCUT,
    Checks,
    FitRow,
    as_tree_inputs,
    fit_of_role,
    in_folds,
)
from eegbench.tasks.metrics import TAIL
from eegbench.tasks.regression.task import Regression

_LEAST_TRAINING_R2 = 0.05
_FLAT = 0.01
"""Predictions whose deviation is under this share of the labels' are one answer."""
_LEAST_EXAMPLES = 3


class RegressionChecks(Checks[Regression]):
    """The rival that knows nothing predicts the mean of each fold's training labels."""

    chance_name = "training mean"
    chance_in_a_sentence = "the training mean"

    @property
    def rival_metrics(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.task.main_metric, "mae", "rmse", "r2", "correlation")))

    def is_shortcut(self, confound: str) -> bool:
        return not (confound == "age" and self.task.is_age)

    def label_summary(self, rows: np.ndarray, labels: np.ndarray, n_recordings: int) -> pd.DataFrame:
        """Each recording's `label`, and `n`, its number of examples."""
        counts = np.bincount(rows, minlength=n_recordings)
        return pd.DataFrame({"label": np.bincount(rows, labels, n_recordings) / counts, "n": counts})

    def chance_scores(self, summary: pd.DataFrame, n_tested: int) -> np.ndarray:
        return np.full(n_tested, np.average(summary.label, weights=summary.n))

    def shortcut_scores(self, trained: pd.Series, summary: pd.DataFrame, tested: pd.Series) -> np.ndarray:
        """The mean label in a category, or in a leaf of a small tree for a number."""
        if not pd.api.types.is_numeric_dtype(trained):
            means = (summary.label * summary.n).groupby(trained).sum() / summary.n.groupby(trained).sum()
            return np.asarray(tested.map(means).fillna(self.chance_scores(summary, 1)[0]), float)
        from sklearn.tree import DecisionTreeRegressor

        known, new = as_tree_inputs(trained, tested)
        centre, deviation = summary.label.mean(), summary.label.std()  # the tree takes a tiny variance for none
        tree = DecisionTreeRegressor(**TREE_OF_A_SHORTCUT).fit(known, (summary.label - centre) / deviation, summary.n)
        return np.asarray(centre + deviation * tree.predict(new))

    def joint_scores(self, trained: np.ndarray, summary: pd.DataFrame, tested: np.ndarray) -> np.ndarray:
        """A ridge regression."""
        model = self.task.estimation().linear_model(JOINT_INVERSE_PENALTY)
        return np.asarray(model.fit(trained, summary.label, summary.n / summary.n.mean()).predict(tested))

    def rival(self, scored: pd.DataFrame, scores: np.ndarray) -> pd.DataFrame:
        return scored.assign(prediction=scores)

    def tidied(self, comparison: pd.DataFrame) -> pd.DataFrame:
        """A fold's training mean is low where its test labels are high, so their correlation is only an artefact."""
        return comparison.assign(correlation=comparison.correlation.mask(comparison.predictor == self.chance_name))

    def has_enough_evidence(self, scored: pd.DataFrame, main_low: float) -> bool:
        """For the same reason any constant can beat the training mean, so R² itself must lie above zero.

        There must also be too many orders of the subjects for luck to find the right one.
        """
        is_above_zero = self.task.main_metric != "r2" or main_low > 0
        return bool(is_above_zero and math.factorial(min(scored.subject.nunique(), 10)) > 1 / TAIL)

    def why_incomparable(self) -> str:
        return f"All test recordings have the same {self.task.target}, so R² is undefined. Judge by MAE."

    def fit_row(self, scored: pd.DataFrame) -> FitRow:
        deviations = {f"{name}_sd": float(scored[name].std(ddof=0)) for name in ("label", "prediction")}
        return {"n": len(scored), **deviations, **self._values(scored, ("mae", "r2"))}

    def fit_warnings(self, fit: pd.DataFrame) -> list[str]:
        train, test = fit_of_role(fit, "train"), fit_of_role(fit, "test")
        unit, warnings = f"{fit.level.iloc[0]}s", []
        if collapsed := sorted({*_flat_folds(train), *_flat_folds(test)}):
            warnings.append(
                f"The model has collapsed{in_folds(collapsed, len(test))}: it predicts nearly the same "
                f"number for all {unit}."
            )
        if len(unfit := train[train.r2 < _LEAST_TRAINING_R2]):
            warnings.append(
                f"The model does not fit its own training {unit}{in_folds(list(unfit.index), len(test))} "
                f"(R² {unfit.r2.mean():.2f}). {LEARNED_LITTLE} A network may need more trainer.max_epochs."
            )
        return warnings

    def worst_errors(self, predictions: pd.DataFrame) -> pd.DataFrame:
        """Every recording, by the size of its `error`, which is the prediction minus the label."""
        each = predictions.groupby(RECORDING, as_index=False).prediction.mean()
        each["error"] = each.prediction - each.label
        return each.sort_values("error", key=np.abs, ascending=False, kind="stable")

    def contrasts(self, x: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
        if len(set(labels)) < _LEAST_EXAMPLES:
            return {}
        return {"": pd.DataFrame(x).corrwith(pd.Series(labels)).fillna(0).to_numpy()}


def _flat_folds(rows: pd.DataFrame) -> list[int]:
    is_judged = (rows.n >= _LEAST_EXAMPLES) & rows.r2.notna()
    return list(rows.index[is_judged & (rows.prediction_sd < _FLAT * rows.label_sd)])
