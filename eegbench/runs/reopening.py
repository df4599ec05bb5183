"""A finished run with its corpus and learner again, as they were when it was made."""

from collections.abc import Sequence
from typing import Any

from omegaconf import OmegaConf

from eegbench.config.settings import Settings, is_under, key_of
from eegbench.errors import EegbenchError, unknown
from eegbench.learners.base import Learner
from eegbench.learners.choose import make_learner
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.store.identity import fingerprint
from eegbench.store.run_folder import RunFolder


def reopened(run: RunFolder, overrides: Sequence[str] = ()) -> tuple[SplitCohort, Learner]:
    """The run's recordings in its stored splits, and a learner that can load its folds' models.

    `overrides` say where the corpus and the cache are now, if they have moved.
    """
    for override in overrides:
        if not is_under(override, "dataset", "paths"):
            raise unknown("setting for explain", key_of(override), ["dataset.root", "dataset.table", "paths.cache"])
    run.warn_if_outdated()
    anywhere = {"trainer": {"accelerator": "auto", "devices": 1}}
    values: Any = OmegaConf.to_container(
        OmegaConf.merge(run.settings_as_made, anywhere, OmegaConf.from_dotlist(list(overrides)))
    )
    source = CohortLoader(Settings.of(values, run.manifest["choices"], (), ()))
    data = source.split(source.usable(), run.table("splits"))
    if fingerprint(data.cohort.table) != run.manifest["corpus_fingerprint"]:
        raise EegbenchError(
            f"The corpus is no longer the one that {run.path} was made from: files or labels have changed."
        )
    return data, make_learner(values, source.cache)
