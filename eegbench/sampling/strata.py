"""Stratified draws of whole subjects. They depend on sorted ids and a seed, and on nothing else.

The `label` of a table here is a whole number that stands for a stratum: see `with_strata`.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError
from eegbench.tasks.base import Task

Strata = Sequence[Literal["label", "site", "sex"]]

_MIXED = 0.5
"""The stratum of a subject whose recordings have several labels."""


def with_strata(table: pd.DataFrame, task: Task) -> pd.DataFrame:
    """A copy of a cohort's table in which each label is replaced by its stratum."""
    return table.assign(label=task.strata(table))


def shuffled(table: pd.DataFrame, strata: Strata, rng: np.random.Generator, unit: str = "subject") -> pd.DataFrame:
    """One row a subject (or other `unit`): stratum after stratum, in random order within each."""
    groups = table.groupby(unit)
    units = groups.agg(label=("label", "min"), site=("site", "first"), sex=("sex", "first"))
    units["label"] = units.label.astype(float).where(units.label == groups.label.max(), _MIXED)
    units = units.iloc[rng.permutation(len(units))]
    return units.sort_values(list(strata), kind="stable") if strata else units


def deal(
    table: pd.DataFrame, n_folds: int, strata: Strata, rng: np.random.Generator, unit: str = "subject"
) -> np.ndarray:
    """For each recording the fold of its subject. Dealing in turn keeps every stratum even to within one."""
    units = shuffled(table, strata, rng, unit).index
    if len(units) < n_folds:
        raise EegbenchError(
            f"{n_folds} folds need at least as many {unit}s, and there are {len(units)}. Use fewer folds."
        )
    return np.asarray(units.get_indexer(table[unit]) % n_folds)


def draw(table: pd.DataFrame, share: float, rng: np.random.Generator) -> np.ndarray:
    """Marks about `share` of the subjects: of each label at least one, and never all."""
    chosen: list[str] = []
    for _, units in shuffled(table, ("label", "site"), rng).groupby("label"):
        count = min(max(1, round(share * len(units))), len(units) - 1)
        chosen += list(units.index[((np.arange(count) + rng.random()) * len(units) / max(count, 1)).astype(int)])
    return np.asarray(table.subject.isin(chosen))


def nested_subset(table: pd.DataFrame, size: float, rng: np.random.Generator) -> pd.DataFrame:
    """Whole subjects up to `size` recordings, or that share of them. With one seed, smaller sets lie in larger."""
    wanted = round(size * len(table)) if size <= 1 else int(size)
    if wanted > len(table):
        raise EegbenchError(f"cv.subset={size:g} is more than the {len(table)} recordings that there are.")
    units = shuffled(table, ("label", "site", "sex"), rng)
    strata = units.groupby(["label", "site", "sex"]).label
    order = ((strata.cumcount() + rng.random(len(units))) / strata.transform("size")).sort_values(kind="stable").index
    totals = table.subject.value_counts()[order].cumsum()
    return table[table.subject.isin(totals.index[totals <= wanted])]
