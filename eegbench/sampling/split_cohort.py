"""A cohort together with its folds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from eegbench.sampling.cohort import Cohort
from eegbench.sampling.confounds import Confounds
from eegbench.signals.recipe import Recipe


@dataclass(frozen=True)
class SplitCohort:
    """All that a run trains and tests on."""

    cohort: Cohort
    splits: pd.DataFrame
    """Columns fold, recording, subject and role, indexed by the row of the cohort's table."""
    recipe: Recipe
    notes: list[str]
    """Remarks on the corpus and the splits, which head the report."""
    warnings: list[str]
    """Doubts about single recordings' signals."""
    simulated: bool
    confounds: Confounds
    account: pd.DataFrame = field(default_factory=pd.DataFrame)
    """See `accounting.account_of`."""
    references: Sequence[str] = ()
    """Of each of the cohort's recordings, in words."""

    @property
    def n_folds(self) -> int:
        """Repeats included."""
        return int(self.splits.fold.max()) + 1

    def part(self, fold: int, role: str) -> Cohort:
        """The recordings that a fold uses as `train`, `validation` or `test`."""
        chosen = (self.splits.fold == fold) & (self.splits.role == role)
        return self.cohort.take(self.splits.index[chosen].to_numpy())
