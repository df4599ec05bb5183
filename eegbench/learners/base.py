"""The contract that lets one fold loop serve networks, estimators and ensembles."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError
from eegbench.sampling.cohort import Cohort
from eegbench.sampling.windows import Windows

INPUT = "input:"
"""Prefix of the cohort columns that hold other runs' scores."""


@dataclass(frozen=True)
class Job:
    """What fitting one fold may use."""

    title: str
    seed: int
    checkpoint: Path
    """A file of the learner's own, which survives an interruption."""
    inputs: Mapping[str, Path] = field(default_factory=dict)
    """The same fold's model folder in each input run."""
    on_epoch: Callable[[dict[str, float]], None] = lambda row: None


@dataclass(frozen=True)
class Scores:
    """Probabilities of label 1: one a recording, and one for each of `windows` if the learner scores those."""

    recordings: np.ndarray
    windows: Windows | None = None
    of_windows: np.ndarray | None = None


class Learner(ABC):
    """`fit` never sees test recordings. `load` runs no stored code."""

    reads_input_scores: ClassVar[bool] = False

    @property
    def needs_validation(self) -> bool:
        return False

    @property
    def scores_windows(self) -> bool:
        """Known once `check` has run."""
        return False

    def check(self, cohort: Cohort) -> None:  # noqa: B027
        """Refuse, before any training, data that this learner cannot take."""

    def check_inputs(self, names: Sequence[str]) -> None:
        """Refuse input runs that this learner cannot use."""
        if names:
            raise EegbenchError(f"This model takes no inputs, and is given {', '.join(names)}.")

    @abstractmethod
    def fit(self, train: Cohort, validation: Cohort, job: Job) -> pd.DataFrame | None:
        """Returns the learning curves, if there are any."""

    @abstractmethod
    def score(self, cohort: Cohort) -> Scores: ...

    @abstractmethod
    def save(self, folder: Path) -> None: ...

    @abstractmethod
    def load(self, folder: Path, cohort: Cohort) -> None:
        """Restore what `save` wrote, for input like that of `cohort`."""
