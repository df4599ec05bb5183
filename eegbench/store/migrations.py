"""The numbers of the stored formats, and how an older run reads as a current one. No stored file is ever rewritten.

| Format | Added to a run |
|---|---|
| 2 | fit.csv, each fold's library versions, and the manifest's `revisions` and `own_code` |
| 3 | The manifest's `task` and `classes`; scores of several classes and of numbers |
| 4 | verdict.json, `model_within` in shortcuts.csv, alarm_curve.csv, and the permutation test |
| 5 | account.csv, the manifest's `references`, and the revision of `preprocessing` as a whole |
"""

from pathlib import Path
from typing import Any

from eegbench.errors import EegbenchError
from eegbench.tasks.labelling import task_without_names

RUN_FORMAT = 5
STUDY_FORMAT = 2
FIRST_FORMAT_WITH_A_TASK = 3
FIRST_FORMAT_WITH_AN_ACCOUNT = 5
"""From it on, tables also give sites, ages and dates under other headings and spellings."""
FIRST_FORMAT_THAT_SHUFFLES_BY_SEED = 4
"""Under `shuffle_labels`, an older run of any seed has the labels that seed 0 has today."""


def check_format(stored: Any, known: int, path: Path) -> None:
    """Refuse the content of a manifest or study file at `path` whose format is not among those up to `known`."""
    number = stored.get("format") if isinstance(stored, dict) else None
    if not isinstance(number, int):
        raise EegbenchError(f"{path} was not written by eegbench: it has no format number.")
    if number > known:
        raise EegbenchError(f"{path} has format {number}, and this eegbench reads up to {known}. Upgrade eegbench.")


def current_manifest(stored: dict[str, Any]) -> dict[str, Any]:
    """With every key of today's format. `format` stays the number under which it was written."""
    manifest: dict[str, Any] = {"revisions": {}, "own_code": {}, "references": []} | stored
    if stored["format"] < FIRST_FORMAT_WITH_A_TASK:
        task = task_without_names(stored.get("has_events", False))
        manifest |= {"task": task.description(), **task.facts()}
    return manifest


def current_settings(stored: dict[str, Any]) -> dict[str, Any]:
    """A run's config.yaml with every top-level key of today's."""
    added = {"own_data": False, "task": {}, "permutation": {}}
    return stored | {key: value for key, value in added.items() if key not in stored}
