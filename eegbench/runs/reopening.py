"""A finished run with its settings, corpus and learner again, as they were when it was made."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from omegaconf import OmegaConf

from eegbench.config.composed import Composed, is_under, key_of
from eegbench.config.settings import Settings
from eegbench.errors import EegbenchError, unknown
from eegbench.learners.base import Learner
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.runs.fold_model import FoldModel
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.store.identity import fingerprint
from eegbench.store.migrations import FIRST_FORMAT_THAT_SHUFFLES_BY_SEED, FIRST_FORMAT_WITH_AN_ACCOUNT
from eegbench.store.run_folder import RunFolder
from eegbench.tasks.events.intervals import to_cell

CORPUS_GROUPS = ("dataset", "cv")
"""The settings that a stored model does not need in order to score other recordings."""


def stored_settings(run: RunFolder, overrides: Sequence[str] = (), unbuilt: Collection[str] = ()) -> Settings:
    """The run's settings for this machine's device, with its channels named. See `RunFolder.settings_as_made`."""
    values = run.settings_as_made(unbuilt)
    values["preprocessing"]["channels"] = run.manifest["channels"]
    values["trainer"] |= {"accelerator": "auto", "devices": 1}
    if overrides:
        values = _merged(values, OmegaConf.to_container(OmegaConf.from_dotlist(list(overrides))))
    return Settings.of(Composed.of(values, run.manifest["choices"]))


def reopened(run: RunFolder, overrides: Sequence[str] = ()) -> tuple[SplitCohort, Learner]:
    """The run's recordings in its stored splits, and a learner that can load its folds' models.

    `overrides` say where the corpus and the cache are now, if they have moved.
    """
    if strangers := [key_of(override) for override in overrides if not is_under(override, "dataset", "paths")]:
        raise unknown("setting for explain", strangers[0], ["dataset.root", "dataset.table", "paths.cache"])
    settings = stored_settings(run, overrides, unbuilt=["cv"])
    if run.manifest["format"] < FIRST_FORMAT_THAT_SHUFFLES_BY_SEED:
        settings = replace(settings, seed=0)
    run.warn_if_outdated()
    loader = CohortLoader(settings)
    data = loader.split(loader.usable(), run.table("splits"))
    if not _is_its_corpus(run, data.cohort.table):
        raise EegbenchError(
            f"The corpus is no longer the one that {run.path} was made from: files or labels have changed."
        )
    return data, FoldModel(settings, loader.task).learner


def _is_its_corpus(run: RunFolder, table: pd.DataFrame) -> bool:
    """More is now read from the table of an older run, so only its recordings and labels can be compared."""
    if run.manifest["format"] >= FIRST_FORMAT_WITH_AN_ACCOUNT:
        return bool(fingerprint(table) == run.manifest["corpus_fingerprint"])
    columns = ["recording", "subject", "label", "content", "events"]
    stored, found = (each[columns].assign(events=each.events.map(to_cell)) for each in (run.recordings, table))
    return set(stored.itertuples(index=False)) <= set(found.itertuples(index=False))


def _merged(stored: Any, given: Any) -> Any:
    """OmegaConf's own merge would evaluate stored text such as `${oc.create:...}`, which can name a part."""
    if not (isinstance(stored, dict) and isinstance(given, dict)):
        return given
    return stored | {name: _merged(stored.get(name), value) for name, value in given.items()}
