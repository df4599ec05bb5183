"""Learners fit one fold and score it: models on features, and ensembles. A network is named as `model._target_`."""

from eegbench.learners.baseline import Baseline
from eegbench.learners.boosting import Boosting
from eegbench.learners.ensembles import GreedySelection, MajorityVote, Stack
from eegbench.learners.estimators import AutoML, Estimator

__all__ = ["AutoML", "Baseline", "Boosting", "Estimator", "GreedySelection", "MajorityVote", "Stack"]
