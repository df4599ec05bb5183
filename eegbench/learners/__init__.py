"""Fit one fold and score it. A network needs no class from here: name it as `model._target_`."""

from eegbench.learners.baseline import Baseline
from eegbench.learners.ensembles import GreedySelection, MajorityVote, Stack
from eegbench.learners.estimators import AutoML, Boosting, Estimator

__all__ = ["AutoML", "Baseline", "Boosting", "Estimator", "GreedySelection", "MajorityVote", "Stack"]
