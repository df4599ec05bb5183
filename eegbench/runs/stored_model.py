"""The models of a finished run, applied to recordings that it has not seen."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eegbench.construct import call_with_settings
from eegbench.errors import EegbenchError, FixedBySetting, listing
from eegbench.learners.base import with_input_scores
from eegbench.runs.fold_model import FoldModel
from eegbench.runs.reopening import CORPUS_GROUPS, stored_settings
from eegbench.sampling.cohort import Cohort
from eegbench.sampling.screening import FileFault, Screening, screen
from eegbench.signals.recipe import Recipe
from eegbench.store.run_folder import RunFolder
from eegbench.tasks.decisions import Rule, Scored


class Reading(NamedTuple):
    """How new files are read. `unit` is as `dataset.unit`, and the others replace the run's under `preprocessing`."""

    assume_unit: str | None = None
    assume_rate_hz: float | None = None
    assume_channels: str | Sequence[str] | None = None
    assume_variable: str | None = None
    assume_reference: str | None = None
    rename: str | Mapping[str, str] | None = None
    unit: str | None = None

    def of_the_recipe(self) -> dict[str, Any]:
        """Those that are given."""
        return {name: value for name, value in self._asdict().items() if value is not None and name != "unit"}


class StoredModel:
    """Some folds' models, and the files as the run's own recipe prepares them. An ensemble has one for each member.

    Args:
        run: A finished run.
        folds: The numbers of those whose scores are averaged.
        table: A corpus's table of the new recordings.
        reading: What the user says of them.
        cache: A folder for the prepared signals and features.
    """

    cohort: Cohort
    """The recordings that can be used."""

    def __init__(
        self, run: RunFolder, folds: Sequence[int], table: pd.DataFrame, reading: Reading, cache: Path
    ) -> None:
        settings = stored_settings(run, unbuilt=CORPUS_GROUPS)
        self.run, self.folds = run, folds
        self.model = FoldModel(replace(settings, paths=replace(settings.paths, cache=cache)), run.task)
        self.members: dict[str, StoredModel] = {}
        self.faults: list[FileFault] = []
        if self.model.learner.reads_input_scores:
            for name in run.manifest["inputs"]:
                member = StoredModel(RunFolder.finished_at(run.path / "inputs" / name), folds, table, reading, cache)
                self.members[name] = member
                self.faults += member.faults
                table = table[table.recording.isin(member.cohort.table.recording)]
        to_its_rate = {"_target_": "eegbench.signals.Resample", "rate_hz": run.manifest["rate_hz"]}
        preprocessing = {
            **settings.preprocessing,
            **reading.of_the_recipe(),
            "steps": {**settings.preprocessing["steps"], "to the model's rate": to_its_rate},
        }
        recipe = call_with_settings(Recipe, preprocessing, "preprocessing")
        screening = screen(table, recipe, replace(settings.windows, exclude_below=0), cache, task=run.task)
        self.cohort, self.doubts = screening.cohort, _doubts(screening, run.manifest["references"])
        self.faults += screening.faults
        if not len(self.cohort):
            raise refusal(self.faults)

    @property
    def rule(self) -> Rule | None:
        """The one for scores that are the mean of the folds'."""
        return self.run.task.mean_rule([self.run.fold(number).rule for number in self.folds])

    def score(self, cohort: Cohort) -> Scored:
        """The mean over the folds, for `self.cohort` or some part of it."""
        of_folds = [self._score_in_fold(number, cohort) for number in self.folds]
        recordings = self._mean([scored.recordings for scored in of_folds])
        windows = [scored.windows for scored in of_folds if scored.windows is not None]
        return Scored(recordings, self._mean(windows) if windows else None)

    def _mean(self, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        columns = self.run.task.score_columns
        return tables[0].assign(**{name: np.mean([table[name] for table in tables], axis=0) for name in columns})

    def _score_in_fold(self, number: int, cohort: Cohort) -> Scored:
        for name, member in self.members.items():
            scores = member._score_in_fold(number, member.cohort).recordings.set_index("recording")
            cohort = with_input_scores(cohort, name, cohort.task.scores_in(scores.loc[cohort.table.recording]))
        self.model.load(self.run.fold(number).model, cohort)
        return self.model.score(cohort)


def _doubts(screening: Screening, trained_under: Sequence[str]) -> list[list[str]]:
    """For each recording. `trained_under` has the references of the training data, and is empty for an older run."""
    found = []
    for own, reference in zip(screening.own_doubts, screening.references, strict=True):
        if trained_under and reference not in trained_under and screening.recipe.depends_on_the_reference:
            theirs = ", ".join(trained_under)
            own = [
                *own,
                f"has another reference ({reference}) than the training data ({theirs}), which changes its score",
            ]
        found.append(own)
    return found


def refusal(faults: Sequence[FileFault]) -> EegbenchError:
    """The error that lists the files that cannot be scored."""
    lines = [f"{fault.path}: {with_options_of_predict(fault.cause)}" for fault in faults]
    return EegbenchError(f"These files cannot be scored:\n{listing(lines)}")


def with_options_of_predict(cause: str | EegbenchError) -> str:
    """A stored run's settings are fixed, so a remedy may name only those that `predict` has an option for."""
    if isinstance(cause, FixedBySetting) and cause.setting.rpartition(".")[2] not in Reading._fields:
        return cause.fault
    setting = rf"(?:preprocessing|dataset)\.({'|'.join(Reading._fields)})\b(=?)"
    return re.sub(setting, lambda found: f"--{found[1].replace('_', '-')}{' ' if found[2] else ''}", str(cause))
