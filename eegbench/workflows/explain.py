"""Adds interpretation to a finished run. It needs the corpus that the run was made from."""

import math
from collections.abc import Sequence
from pathlib import Path

from eegbench import storage
from eegbench.config import smoke
from eegbench.explain.findings import examine
from eegbench.reporting.explain_page import explain_page
from eegbench.runs.reopening import reopened
from eegbench.store.run_folder import RunFolder

_MOST_FOLDS = 5


def explain_run(path: Path, overrides: Sequence[str] = ()) -> Path:
    """Write explain.html and its tables, and return the page's path.

    `overrides` say where the corpus and the cache are now, if they have moved.
    """
    run = RunFolder.finished_at(path)
    data, learner = reopened(run, overrides)
    numbers = range(0, data.n_folds, math.ceil(data.n_folds / _MOST_FOLDS))
    folds = [(run.fold(number).model, data.part(number, "test")) for number in numbers]
    findings = examine(learner, folds, smoke.n_perturbed_windows(run.settings))
    findings.tables["errors"] = run.task.checks().worst_errors(run.table("predictions"))
    for name, table in findings.tables.items():
        storage.write_csv(path / "explain" / f"{name}.csv", table)
    storage.write_text(path / "explain.html", explain_page(run.record(), findings))
    return path / "explain.html"
