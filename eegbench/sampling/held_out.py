"""The names of test sets, once the splits show which recordings are held out from every model."""

from collections.abc import Collection

import pandas as pd

LISTED_TEST_SET = "test_set_as_listed"
"""A cohort's table has this column if its `test_set` was changed. It has the corpus's own names."""


def shown_names(test_sets: pd.Series) -> pd.Series:
    """As results have them: the test set without a name is called `test`."""
    return test_sets.replace("", "test")


def with_honest_test_sets(
    table: pd.DataFrame, splits: pd.DataFrame, test_only: Collection[str], notes: list[str]
) -> pd.DataFrame:
    """A cohort's table in which cross-validated recordings do not pass for a held-out test set.

    Args:
        table: The cohort's.
        splits: The run's.
        test_only: The recordings of `dataset.test_only`, which share a test set with no others.
        notes: Gains a sentence if the scheme trains on recordings that the corpus marks or names as a test set.
    """
    is_seen = table.index.isin(splits.index[splits.role != "test"])
    is_tested = table.index.isin(splits.index[splits.role == "test"])
    is_test_only, names = table.recording.isin(test_only), table.test_set
    if n_seen := int((is_seen & (table.split == "test")).sum()):
        names = names.where(is_test_only, "")
        dropped = sorted(set(table.test_set[names != table.test_set]))
        renamed = f", and so are reported with the others and not as {' or '.join(dropped)}" if dropped else ""
        notes.append(
            f"These folds set the corpus's own split aside: {n_seen} recordings that it marks as test are used for "
            f"training too{renamed}. cv=predefined holds them out, and cv.use=train leaves them untouched."
        )
    elif crossed := sorted(set(names[is_seen & is_tested]) - {""}):
        notes.append(
            f"The recordings of the test sets {', '.join(crossed)} are not held out: other folds train on them. "
            "To hold them out, give them the split test and use cv=predefined."
        )
    shown = shown_names(names)
    is_mixed_in = is_test_only & shown.isin(shown[is_tested & ~is_test_only])
    names = names.mask(is_mixed_in, shown + " (test only)")
    if (names == table.test_set).all():
        return table
    return table.assign(**{"test_set": names, LISTED_TEST_SET: table.test_set})
