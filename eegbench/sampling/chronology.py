"""Folds that are contiguous blocks in time."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from eegbench.corpora.tuh import with_tuab_dates
from eegbench.errors import EegbenchError


def blocks_in_time(table: pd.DataFrame, unit: str, notes: list[str], n_folds: int) -> np.ndarray:
    """For each recording its block, from 0 for the earliest. A `unit` goes with its first recording."""
    table = with_tuab_dates(table, notes)
    if undated := int((table.order == "").sum()):
        notes.append(
            f"cv=chronological: {undated} recordings have no date, and are ordered by subject and recording id."
        )
    sizes = table.sort_values(["order", "subject", "recording"]).groupby(unit, sort=False).size()
    ends = np.cumsum([len(block) for block in np.array_split(np.arange(len(table)), n_folds)])
    return np.searchsorted(ends, sizes.cumsum() - sizes, side="right")[sizes.index.get_indexer(table[unit])]


def chronological_validation(
    table: pd.DataFrame,
    unit: str,
    notes: list[str],
    n_folds: Annotated[int, Field(ge=2)],
    test_only: np.ndarray | bool = False,
) -> list[np.ndarray]:
    """The blocks of `chronological` as validation sets. Every fold is tested on the corpus's own test set.

    A network is scored on its block after each epoch, and with trainer.keep=last that chooses nothing.
    """
    tested = (table.split == "test").to_numpy() | test_only
    if not tested.any():
        raise EegbenchError(
            "cv=chronological_validation needs a corpus with a test set of its own, and cv.use=all. "
            "Use cv=chronological with cv.validation_share=0.2."
        )
    blocks = np.full(len(table), -1)
    blocks[~tested] = blocks_in_time(table[~tested], unit, notes, n_folds)
    return [
        np.select([tested, blocks == fold], ["test", "validation"], "train").astype(object) for fold in range(n_folds)
    ]
