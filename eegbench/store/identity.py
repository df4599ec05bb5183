"""What makes two runs, or two trained models, the same: they would give the same result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from eegbench import storage
from eegbench.config.settings import Settings
from eegbench.identity.format1 import ALWAYS_COUNTED_COLUMNS
from eegbench.identity.parts import identity_of, part_identity
from eegbench.learners.choose import is_network
from eegbench.learners.training import HARDWARE, Training
from eegbench.revisions import FIRST_REVISION, REVISION_KEY
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.sampling.windows import Windowing
from eegbench.tasks.decisions import Evaluation


@dataclass(frozen=True)
class RunIdentity:
    """The splits stand for the settings and code under `cv`, and the corpus's fingerprint for those under `dataset`."""

    training: Mapping[str, Any]
    evaluation: Mapping[str, Any]
    corpus: str
    splits: Sequence[Sequence[Any]]
    inputs: Sequence[tuple[str, str]]
    """Each input's name and its identity without the seed."""

    @classmethod
    def of(cls, settings: Settings, data: SplitCohort, inputs: Mapping[str, str]) -> "RunIdentity":
        """`inputs` has each input's identity without the seed, by name."""
        return cls(
            training=_training_identity(settings, data),
            evaluation=part_identity(Evaluation, settings.composed["evaluation"], **data.cohort.task.facts()),
            corpus=fingerprint(data.cohort.table),
            splits=[data.splits.fold.tolist(), data.splits.index.tolist(), data.splits.role.tolist()],
            inputs=list(inputs.items()),
        )

    @property
    def without_seed(self) -> str:
        """The hash that runs share if they differ only in seed."""
        return storage.digest(vars(self))

    def folder_name(self, settings: Settings, input_seeds: Sequence[int]) -> str:
        """The experiment's name, and a hash in which the seeds count too."""
        return f"{settings.composed.name}-{storage.digest([self.without_seed, settings.seed, input_seeds])[:10]}"

    def before_evaluation_was_corrected(self) -> list["RunIdentity"]:
        """The runs that have this one's scores, and other tables. The latest comes first."""
        plain = {name: value for name, value in self.evaluation.items() if name != REVISION_KEY}
        earlier = range(self.evaluation.get(REVISION_KEY, FIRST_REVISION) - 1, 0, -1)
        evaluations = [plain if number == FIRST_REVISION else {**plain, REVISION_KEY: number} for number in earlier]
        return [RunIdentity(**{**vars(self), "evaluation": evaluation}) for evaluation in evaluations]

    def training_key(self, seed: int, seen: Sequence[pd.DataFrame], upstream: Mapping[str, str]) -> str:
        """Of one fold's model, given the tables of the recordings that it sees and its inputs' own keys."""
        return storage.digest([self.training, seed, [fingerprint(table) for table in seen], upstream])


def fingerprint(table: pd.DataFrame) -> str:
    """Of the signals and all that is known of them, but not of where they are kept. An empty column adds nothing."""
    empty = [name for name in table.columns if (table[name].isna() | (table[name] == "")).all()]
    idle = {"path", *(name for name in empty if name not in ALWAYS_COUNTED_COLUMNS)}
    return storage.digest({name: table[name].tolist() for name in table.columns if name not in idle})


def _training_identity(settings: Settings, data: SplitCohort) -> dict[str, Any]:
    identity = {
        "model": identity_of(settings.model),
        "recipe": data.recipe.identity(),
        "windows": part_identity(Windowing, vars(data.cohort.windowing)),
    }
    if task := data.cohort.task.identity():
        identity["task"] = task
    if is_network(settings.model):
        training = part_identity(Training, vars(settings.trainer))
        identity["trainer"] = {name: value for name, value in training.items() if name not in HARDWARE}
        if steps := [identity_of(step) for step in settings.augmentation["steps"].values() if step]:
            identity["augmentation"] = [settings.augmentation.get("probability"), steps]
    return identity
