"""Labels in an order that is as likely as the true one, if the signals say nothing about them."""

from collections import defaultdict

import numpy as np
import pandas as pd


def swapped_among_subjects(table: pd.DataFrame, groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A label for each row of a cohort's table. Subjects swap labels within `groups`, which has a number a row.

    Those with one label swap it. Those with several swap them with others of as many recordings, and in a new order.
    """
    labels = table.label.to_numpy()
    by_kind: dict[tuple[int, int], list[np.ndarray]] = defaultdict(list)
    for rows in table.groupby("subject").indices.values():
        n_to_match = len(rows) if len(set(labels[rows])) > 1 else 0
        by_kind[groups[rows[0]], n_to_match].append(rows)
    swapped = labels.copy()
    for subjects in by_kind.values():
        for rows, giver in zip(subjects, rng.permutation(len(subjects)), strict=True):
            swapped[rows] = np.resize(rng.permutation(labels[subjects[giver]]), len(rows))
    return swapped
