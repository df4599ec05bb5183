"""Groups of subjects, or of recordings, that are alike in every confound.

A table of confounds has a float column for a number, with NaN for unknown, and a text column for a category, with "".
"""

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtri
from scipy.stats import rankdata

LEAST_GROUP = 4
"""A group is halved by a number only if each half keeps so many. Pairs would cost half of the evidence."""
_WEIGHT_OF_A_BEND = 0.2
"""Under the ridge penalty, a bend in a propensity then takes some tens of subjects as evidence."""
_P_OF_BATCHES = 0.01


def is_number(confound: pd.Series) -> bool:
    """Otherwise it is a category."""
    return bool(confound.dtype.kind == "f")


def numbers_in(confounds: pd.DataFrame) -> np.ndarray:
    """Rows x the columns that are numbers."""
    numbers = [column.to_numpy() for _, column in confounds.items() if is_number(column)]
    return np.column_stack(numbers) if numbers else np.empty((len(confounds), 0))


def normal_scores(numbers: np.ndarray) -> np.ndarray:
    """Each column's ranks as quantiles of the standard normal distribution, with 0 for unknown."""
    ranks = rankdata(numbers, axis=0, nan_policy="omit") if numbers.size else numbers
    return np.nan_to_num(ndtri((ranks - 0.5) / np.isfinite(numbers).sum(axis=0).clip(1)))


def group_means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Groups x columns, from rows x columns and each row's group from 0 up."""
    sums = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(sums, groups, values)
    return sums / np.bincount(groups)[:, None]


def centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each row less its `group_means`."""
    return np.asarray(values - group_means(values, groups)[groups])


def is_known(confounds: pd.DataFrame) -> pd.DataFrame:
    """For each cell."""
    return confounds.notna() & (confounds != "")


def varying(confounds: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that are the same for all. To be unknown for some is a difference too."""
    return confounds.loc[:, confounds.nunique(dropna=False) > 1]


def merged(confounds: pd.DataFrame, units: np.ndarray) -> pd.DataFrame:
    """A row for each of the `units`, which number the rows from 0: a number's mean, and all values of a category."""
    if units.max() + 1 == len(units):
        return confounds.iloc[np.argsort(units)].reset_index(drop=True)
    rules = {name: "mean" if is_number(column) else _all_values for name, column in confounds.items()}
    return confounds.groupby(units).agg(rules) if rules else pd.DataFrame(index=range(units.max() + 1))


def same_categories(confounds: pd.DataFrame) -> np.ndarray:
    """For each row the number of its cell, in which every category is the same and the same numbers are known."""
    cells = np.zeros(len(confounds), int)
    for _, column in confounds.items():
        cells = crossed(cells, pd.factorize(column.isna() if is_number(column) else column, sort=True)[0])
    return cells


def crossed(groups: np.ndarray, other_groups: np.ndarray) -> np.ndarray:
    """Numbers from 0 up for the rows that share a group in both."""
    return np.asarray(np.unique(groups * (other_groups.max() + 1) + other_groups, return_inverse=True)[1])


def with_batches(confounds: pd.DataFrame, guide: np.ndarray) -> pd.DataFrame:
    """With one more category for each number whose equal values are batches, such as days of recording or ward codes.

    They are if `guide`, which is rows x anything, agrees within a value and jumps from one value to the next.
    """
    cells, batches = same_categories(confounds), []
    for column in numbers_in(confounds).T:
        _, values, counts = np.unique(column, return_inverse=True, return_counts=True, equal_nan=False)
        if _jumps(centred(guide, cells), crossed(cells, values)):
            batches.append(pd.Series(np.where(counts[values] > 1, values.astype(str), ""), confounds.index))
    return pd.concat([confounds, *batches], axis=1) if batches else confounds


def with_propensities(confounds: pd.DataFrame, labels: np.ndarray) -> pd.DataFrame:
    """With one more number for each column of `labels`: what the numbers together say of it, inside the cells.

    No small cohort has subjects who are alike in several numbers at once, but it has some who are alike in this.
    """
    scores = normal_scores(numbers_in(confounds))
    if not scores.size:
        return confounds
    terms = np.column_stack([scores, _WEIGHT_OF_A_BEND * scores**2])
    inside = centred(terms, same_categories(confounds))
    slopes = np.linalg.solve(inside.T @ inside + np.eye(terms.shape[1]), inside.T @ labels)
    return pd.concat([confounds, pd.DataFrame(terms @ slopes, index=confounds.index)], axis=1)


def alike_groups(confounds: pd.DataFrame, guide: np.ndarray | None = None, least: int = LEAST_GROUP) -> np.ndarray:
    """For each row the number of its group: a cell of `same_categories`, halved again and again at a number's median.

    Args:
        confounds: A row a subject or recording.
        guide: Rows x anything. Each cut is by the number that goes most with it. Without it, the numbers take turns.
        least: The smallest half.
    """
    cells, numbers = same_categories(confounds), numbers_in(confounds)
    waiting = [(np.flatnonzero(cells == cell), 0) for cell in range(cells.max() + 1)]
    groups, n_groups = np.empty(len(confounds), int), 0
    while waiting:
        rows, depth = waiting.pop()
        cuts = [upper for column in numbers[rows].T if (upper := _upper_half(column, least)) is not None]
        if not cuts:
            groups[rows] = n_groups
            n_groups += 1
            continue
        place = depth % len(cuts) if guide is None else int(np.argmax([_explained(guide[rows], cut) for cut in cuts]))
        waiting += [(rows[cuts[place]], depth + 1), (rows[~cuts[place]], depth + 1)]
    return groups


def _all_values(category: pd.Series) -> str:
    return "\n".join(sorted(set(category)))


def _jumps(guide: np.ndarray, batches: np.ndarray) -> bool:
    """An F-test of the steps between neighbouring batches, which a smooth trend leaves small, against their spread."""
    sizes = np.bincount(batches)
    n_steps, freedom_within = len(sizes) - 1, len(batches) - len(sizes)
    if not n_steps or not freedom_within:
        return False
    steps = (np.diff(group_means(guide, batches), axis=0) ** 2).sum(axis=1) / (1 / sizes[1:] + 1 / sizes[:-1])
    within = (centred(guide, batches) ** 2).sum() / freedom_within
    freedom_of_steps = 2 * n_steps**2 / (3 * n_steps - 1)  # neighbouring steps share a batch
    return bool(fdtrc(freedom_of_steps, freedom_within, steps.mean() / max(within, 1e-12)) < _P_OF_BATCHES)


def _upper_half(values: np.ndarray, least: int) -> np.ndarray | None:
    """By the cut nearest to the median that parts no equal values. None if there is no such cut."""
    if len(values) < 2 * least:
        return None
    ordered = np.sort(values)
    places = np.arange(least, len(values) - least + 1)
    places = places[ordered[places - 1] < ordered[places]]
    if not len(places):
        return None
    return np.asarray(values >= ordered[places[np.abs(places - len(values) / 2).argmin()]])


def _explained(values: np.ndarray, is_upper: np.ndarray) -> float:
    """The squared difference between the halves, times the evidence for it."""
    difference = values[is_upper].mean(axis=0) - values[~is_upper].mean(axis=0)
    return float(difference @ difference * is_upper.var())
