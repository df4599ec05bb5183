"""The models of a finished run, applied to recordings that it has not seen."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.construct import call_with_settings
from eegbench.errors import EegbenchError, FixedBySetting, listing
from eegbench.learners.base import with_input_scores
from eegbench.runs.fold_model import FoldModel
from eegbench.runs.reopening import CORPUS_GROUPS, stored_settings
from eegbench.sampling.cohort import Cohort
from eegbench.sampling.screening import FileFault, screen
from eegbench.signals.recipe import Recipe
from eegbench.store.run_folder import RunFolder
from eegbench.tasks.decisions import Rule, Scored

_REMEDIES = {"preprocessing.assume_unit": "; declare it with --assume-unit uV (or mV, V)"}
"""A stored run's settings are fixed, so its faults name only the options of `predict`."""


class StoredModel:
    """Some folds' models, and the files as the run's own recipe prepares them. An ensemble has one for each member.

    Args:
        run: A finished run.
        folds: The numbers of those whose scores are averaged.
        table: A corpus's table of the new recordings.
        assume_unit: For files that state none, in place of the run's.
        cache: A folder for the prepared signals and features.
    """

    cohort: Cohort
    """The recordings that can be used."""

    def __init__(
        self, run: RunFolder, folds: Sequence[int], table: pd.DataFrame, assume_unit: str | None, cache: Path
    ) -> None:
        settings = stored_settings(run, unbuilt=CORPUS_GROUPS)
        self.run, self.folds = run, folds
        self.model = FoldModel(replace(settings, paths=replace(settings.paths, cache=cache)), run.task)
        self.members: dict[str, StoredModel] = {}
        self.faults: list[FileFault] = []
        if self.model.learner.reads_input_scores:
            for name in run.manifest["inputs"]:
                member = StoredModel(
                    RunFolder.finished_at(run.path / "inputs" / name), folds, table, assume_unit, cache
                )
                self.members[name] = member
                self.faults += member.faults
                table = table[table.recording.isin(member.cohort.table.recording)]
        to_its_rate = {"_target_": "eegbench.signals.Resample", "rate_hz": run.manifest["rate_hz"]}
        preprocessing = {
            "channels": run.manifest["channels"],
            "steps": {**settings.preprocessing["steps"], "to the model's rate": to_its_rate},
            "assume_unit": assume_unit or settings.preprocessing.get("assume_unit"),
        }
        recipe = call_with_settings(Recipe, preprocessing, "preprocessing")
        screening = screen(table, recipe, replace(settings.windows, exclude_below=0), cache, task=run.task)
        self.cohort = screening.cohort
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


def refusal(faults: Sequence[FileFault]) -> EegbenchError:
    """The error that lists the files that cannot be scored."""
    lines = []
    for path, cause in faults:
        if isinstance(cause, FixedBySetting):
            cause = cause.fault + _REMEDIES.get(cause.setting, "")
        lines.append(f"{path}: {cause}")
    return EegbenchError(f"These files cannot be scored:\n{listing(lines)}")
