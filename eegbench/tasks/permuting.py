"""Labels in an order that is as likely as the true one, if the signals say nothing about them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd


class Exchange(NamedTuple):
    """Where labels may go. Each has an entry for each row of a cohort's table."""

    groups: np.ndarray
    """Subjects swap labels within these."""
    order: np.ndarray
    """A subject's labels keep this order among the recordings. Where it is equal, they are shuffled."""


def swapped_among_subjects(table: pd.DataFrame, exchange: Exchange, rng: np.random.Generator) -> np.ndarray:
    """A label for each row. Subjects with one label swap it, and those with several with others of as many rows."""
    labels = table.label.to_numpy()
    by_kind: dict[tuple[int, int], list[np.ndarray]] = defaultdict(list)
    for rows in table.groupby("subject").indices.values():
        n_to_match = len(rows) if len(set(labels[rows])) > 1 else 0
        by_kind[exchange.groups[rows[0]], n_to_match].append(rows)

    def in_order(rows: np.ndarray) -> np.ndarray:
        return np.asarray(rows[np.lexsort((rng.random(len(rows)), exchange.order[rows]))])

    swapped = labels.copy()
    for subjects in by_kind.values():
        for rows, giver in zip(subjects, rng.permutation(len(subjects)), strict=True):
            swapped[in_order(rows)] = np.resize(labels[in_order(subjects[giver])], len(rows))
    return swapped
