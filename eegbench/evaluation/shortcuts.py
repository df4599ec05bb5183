"""What a score is worth: the model beside chance, and beside what needs no EEG at all."""

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from eegbench.evaluation.metrics import balanced_accuracy, confusion, interval, measure, resamples, widen

SHORTCUTS = {"site": "site", "age": "age", "sex": "sex", "duration_s": "recording length", "layout": "channel layout"}


def shortcut_scores(table: pd.DataFrame, splits: pd.DataFrame) -> pd.DataFrame:
    """For each test recording of each fold, the score that each property earns when fitted without test data.

    `table` is indexed by recording. Its `positives` and `negatives` count that recording's examples
    at the level being compared. A property that is the same everywhere is left out.
    """
    varying = [name for name in SHORTCUTS if table[name].replace("", np.nan).nunique() > 1]
    folds = []
    for fold, part in splits.groupby("fold"):
        train, test = (table.loc[part.recording[(part.role == "test") == is_test]] for is_test in (False, True))
        weights = train[["negatives", "positives"]] / train[["negatives", "positives"]].sum().clip(lower=1)
        scores = {name: _fit_and_score(train[name], weights, test[name]) for name in varying}
        folds.append(pd.DataFrame({"fold": fold, "recording": test.index, **scores}))
    return pd.concat(folds)


def compare(scored: pd.DataFrame, shortcuts: pd.DataFrame, n_resamples: int) -> pd.DataFrame:
    """A row for the model, for chance and for each shortcut, with the model's lead in balanced accuracy."""
    theirs = scored[["fold", "recording"]].merge(shortcuts, how="left").drop(columns=["fold", "recording"])
    rivals = {"model": scored, "chance": scored.assign(score=0.5, decision=0)}
    for name, column in theirs.items():
        score = column.to_numpy()
        rivals[SHORTCUTS[str(name)]] = scored.assign(score=score, decision=(score > 0.5 + 1e-9).astype(int))
    subjects = pd.factorize(scored.subject, sort=True)[0]
    counts = {name: confusion(rival, subjects) for name, rival in rivals.items()}
    blocks = [
        np.column_stack([balanced_accuracy(weights @ each) for each in counts.values()])
        for weights in resamples(subjects.max() + 1, max(n_resamples, 200))
    ]
    draws = np.concatenate(blocks)
    values = pd.DataFrame([measure(rival).set_index("metric").value for rival in rivals.values()])
    table = pd.DataFrame(
        {"predictor": list(rivals), **{m: values[m].to_numpy() for m in ("balanced_accuracy", "roc_auc")}}
    )
    table[["ci_low", "ci_high"]] = interval(draws).T
    widen(table, min(scored.subject[scored.label == label].nunique() for label in (0, 1)))
    table[["lead_low", "lead_high"]] = interval(draws[:, :1] - draws).T
    table["beaten"] = (table.lead_low > 0) & _enough_subjects(counts["model"])
    return table


def verdict(comparison: pd.DataFrame) -> str:
    """One sentence if the model does not clearly beat chance and every shortcut, and otherwise nothing."""
    model, rivals = comparison.iloc[0], comparison.iloc[1:]
    if np.isnan(model.balanced_accuracy):
        return "The test set has one class only, so the model cannot be compared with chance."
    close = rivals[~rivals.beaten].sort_values("balanced_accuracy", ascending=False)
    names = [
        f"{name}{'' if name == 'chance' else ' alone'} ({value:.1%})"
        for name, value in zip(close.predictor, close.balanced_accuracy, strict=True)
    ]
    if not names:
        return ""
    listed = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"The model's balanced accuracy ({model.balanced_accuracy:.1%}) does not clearly beat {listed}."


def _enough_subjects(counts: np.ndarray) -> bool:
    """Resampling a handful of subjects who were all decided rightly gives an interval of no width, even by luck."""
    negative, positive = counts[:, :2].sum(1) > 0, counts[:, 2:].sum(1) > 0
    return bool(fisher_exact(np.diag([negative.sum(), positive.sum()]), "greater").pvalue < 0.025)


def _fit_and_score(train: pd.Series, weights: pd.DataFrame, test: pd.Series) -> np.ndarray:
    """The class-balanced share of positives in a category, or in a leaf of a tree of depth 2 for a number."""
    if pd.api.types.is_numeric_dtype(train):
        from sklearn.tree import DecisionTreeClassifier

        values, new = (column.fillna(-1).to_numpy()[:, None] for column in (train, test))
        tree = DecisionTreeClassifier(max_depth=2, min_weight_fraction_leaf=0.1, random_state=0)
        tree.fit(np.tile(values, (2, 1)), np.repeat([0, 1], len(train)), sample_weight=weights.to_numpy().T.ravel())
        return np.asarray(tree.predict_proba(new)[:, 1])
    sums = weights.groupby(train).sum()
    return np.asarray(test.map(sums.positives / sums.sum(axis=1)).fillna(0.5), float)
