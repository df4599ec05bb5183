"""The one check that every split passes."""

import pandas as pd

from eegbench.errors import EegbenchError, listing
from eegbench.tasks.base import Task

_FIX = "Remove one of each from your table, or leave it out with 'exclude=[RECORDING,...]'."


def refuse_copies(table: pd.DataFrame) -> None:
    """One signal under two subjects defeats any split by subject, wherever this draw happens to put them."""
    copies = table[table.content.duplicated(keep=False)]
    groups = [group for _, group in copies.groupby("content", sort=False) if group.subject.nunique() > 1]
    if groups:
        pairs = [" = ".join(group.recording + " (subject " + group.subject + ")") for group in groups]
        raise EegbenchError(
            f"Identical signals are listed under different subjects, so test data could be trained on:\n"
            f"{listing(pairs)}\n{_FIX}"
        )


def check(splits: pd.DataFrame, table: pd.DataFrame, task: Task, allow_subject_overlap: bool) -> int:
    """Refuse a leak or a fold that cannot be used. Returns how many subjects cross a boundary, if that is allowed."""
    rows = splits.join(table[["content", "label"]]).reset_index(drop=True)
    if len(copies := _crossing(rows, "content")):
        pairs = {" = ".join(sorted(set(names))) for _, names in copies.groupby("content").recording}
        raise EegbenchError(f"Identical signals are on both sides of a split:\n{listing(sorted(pairs))}\n{_FIX}")
    subjects = sorted(set(_crossing(rows, "subject").subject))
    if subjects and not allow_subject_overlap:
        raise EegbenchError(
            f"These subjects are on both sides of a split, so the model could be tested on people it has seen:\n"
            f"{listing(subjects)}\nGive all of a subject's recordings one split, or use cv=subject_kfold."
        )
    for fold, part in rows.groupby("fold"):
        if (part.role == "train").all():
            raise EegbenchError(f"Fold {fold} has no recordings to test on. Check the splits, or use fewer folds.")
        task.check_training_labels(fold, part.label[part.role == "train"].to_numpy())
    return len(subjects)


def _crossing(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    distinct = rows.drop_duplicates(["fold", column, "role"])
    return distinct[distinct.duplicated(["fold", column], keep=False)]
