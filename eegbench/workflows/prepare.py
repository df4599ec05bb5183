"""Fill the cache with a corpus's signals, and with the model's handcrafted features if it has any."""

from typing import NamedTuple

import pandas as pd

from eegbench.config.settings import Settings
from eegbench.console import warn
from eegbench.errors import EegbenchError
from eegbench.learners.choose import is_network
from eegbench.learners.tabular import TabularLearner
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.runs.fold_model import FoldModel

_SAMPLE_BYTES = 4


class Preparation(NamedTuple):
    """What is in the cache. `features` has a row an example, with its ids and label."""

    n_recordings: int
    n_bytes: int
    features: pd.DataFrame | None


def prepare_corpus(settings: Settings, needs_features: bool = False) -> Preparation:
    """With `needs_features`, a model without any is refused before a signal is read."""
    loader = CohortLoader(settings)
    learner = None if is_network(settings.model) else FoldModel(settings, loader.task).learner
    if needs_features and not isinstance(learner, TabularLearner):
        raise EegbenchError("--features needs a model on handcrafted features, such as model=random_forest.")
    screening = loader.usable()
    for text in [*screening.notes, *screening.warnings]:
        warn(text)
    cohort, features = screening.cohort, None
    if isinstance(learner, TabularLearner) and len(cohort):
        learner.check(cohort)
        features = learner.export(cohort)
    n_samples = sum(signal.n_channels * signal.n_times for signal in cohort.signals)
    return Preparation(len(cohort), _SAMPLE_BYTES * n_samples, features)
