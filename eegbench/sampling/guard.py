"""The one check that every split passes."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from eegbench.errors import EegbenchError, listing
from eegbench.sampling.copies import Copy
from eegbench.tasks.base import Task

_FIX = "Remove one of each from your table, or leave it out with 'exclude=[RECORDING,...]'."
_MOST_NOTED = 3


class CopyGroups:
    """The recordings of a cohort that hold the same EEG: those with one `content`, and the pairs in `copies`."""

    def __init__(self, table: pd.DataFrame, copies: Sequence[Copy] = ()) -> None:
        self._table = table
        self._shared: dict[tuple[int, int], str] = {}
        """What each pair shares, in words; nothing if the two are identical."""
        for _, same in table[table.content.duplicated(keep=False)].groupby("content", sort=False):
            self._shared |= dict.fromkeys(pairwise(same.index), "")
        for first, second, shift_s, shared_s in copies:
            if table.content[first] != table.content[second]:
                shifted = f", shifted by {abs(shift_s):g} s" if shift_s else ""
                self._shared[first, second] = f"about {shared_s:.0f} s of EEG{shifted}"
        linked = DisjointSet(table.index)
        for first, second in self._shared:
            linked.merge(first, second)
        self.group = pd.Series([linked[row] for row in table.index], table.index)
        """For each row a number, which it shares with its copies."""

    def pairs_in(self, groups: Iterable[int], across_subjects: bool = False) -> list[str]:
        """A line for each pair in these groups, with what it shares."""
        wanted, lines = set(groups), []
        for pair, shared in sorted(self._shared.items()):
            rows = self._table.loc[list(pair)]
            if self.group[pair[0]] in wanted and (rows.subject.nunique() > 1 or not across_subjects):
                first, second = rows.recording + " (subject " + rows.subject + ")"
                lines.append(f"{first} and {second} share {shared}" if shared else f"{first} = {second}")
        return lines


def refuse_copies(table: pd.DataFrame, copies: CopyGroups, notes: list[str]) -> None:
    """One signal under two subjects defeats any split by subject, wherever this draw happens to put them.

    Copies within one subject are noted.
    """
    by_group = table.subject.groupby(copies.group[table.index])
    n_subjects, n_recordings = by_group.nunique(), by_group.size()
    if pairs := copies.pairs_in(n_subjects.index[n_subjects > 1], across_subjects=True):
        raise EegbenchError(
            "Identical signals, or copies of one, are listed under different subjects, so test data could be trained "
            f"on:\n{listing(pairs)}\n{_FIX} If the two are one person, give them one subject id."
        )
    if pairs := copies.pairs_in(n_recordings.index[n_recordings > 1]):
        more = f"; and {len(pairs) - _MOST_NOTED} more pairs" if len(pairs) > _MOST_NOTED else ""
        notes.append(
            f"Some recordings of one subject hold the same EEG, which counts twice: {'; '.join(pairs[:_MOST_NOTED])}"
            f"{more}."
        )


def barred_from_training(table: pd.DataFrame, is_test_only: pd.Series, notes: list[str]) -> pd.Series:
    """Marks the recordings of `dataset.test_only`, and every other recording of their subjects."""
    is_barred = table.subject.isin(table.subject[is_test_only])
    if is_barred.all():
        raise EegbenchError(
            "dataset.test_only leaves nothing to train on: every subject has a recording in its parts. Name fewer "
            "parts; and if two parts use the same ids for different people, give these different ids."
        )
    if len(others := table[is_barred & ~is_test_only & (table.split != "test")]):
        notes.append(
            f"{len(others)} recordings in other parts never train or validate, since their {others.subject.nunique()} "
            "subjects are also in dataset.test_only."
        )
    return is_barred


def without_training_on(is_barred: np.ndarray, role: np.ndarray) -> np.ndarray:
    """A fold's roles, in which the barred recordings are tested or unused, whatever the scheme has given them."""
    return np.where(is_barred & (role != "test"), "", role)


def check(
    splits: pd.DataFrame, table: pd.DataFrame, copies: CopyGroups, task: Task, allow_subject_overlap: bool
) -> int:
    """Refuse a leak or a fold that cannot be used. Returns how many subjects cross a boundary, if that is allowed."""
    rows = splits.join(table.label).join(copies.group.rename("signal")).reset_index(drop=True)
    if pairs := copies.pairs_in(_crossing(rows, "signal").signal):
        raise EegbenchError(
            f"Identical signals, or copies of one, are on both sides of a split:\n{listing(pairs)}\n{_FIX}"
        )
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
