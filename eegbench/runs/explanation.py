"""Adds interpretation to a finished run. It needs the corpus that the run was made from."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from eegbench import storage
from eegbench.errors import EegbenchError, unknown
from eegbench.explain.findings import confident_errors, examine
from eegbench.learners.choose import make_learner
from eegbench.reporting.explain_page import explain_page
from eegbench.runs.data import Source, fingerprint
from eegbench.runs.folder import RunFolder
from eegbench.runs.settings import Settings, is_under, key_of

_MOST_FOLDS = 5


def explain_run(path: Path, overrides: Sequence[str] = ()) -> Path:
    """`overrides` say where the corpus and the cache are now, if they have moved."""
    run = RunFolder.finished_at(path)
    for override in overrides:
        if not is_under(override, "dataset", "paths"):
            raise unknown("setting for explain", key_of(override), ["dataset.root", "dataset.table", "paths.cache"])
    anywhere = {"trainer": {"accelerator": "auto", "devices": 1}}
    values: Any = OmegaConf.to_container(
        OmegaConf.merge(run.settings, anywhere, OmegaConf.from_dotlist(list(overrides)))
    )
    source = Source(Settings.of(values, run.manifest["choices"], (), ()))
    data = source.split(source.usable())
    if fingerprint(data.cohort.table) != run.manifest["corpus_fingerprint"]:
        raise EegbenchError(f"The corpus is no longer the one that {path} was made from: files or labels have changed.")
    learner = make_learner(values, source.cache)
    numbers = range(0, data.n_folds, -(-data.n_folds // _MOST_FOLDS))
    folds = [(run.fold(number).model, data.part(number, "test")) for number in numbers]
    findings = examine(learner, folds, n_perturbed=20 if values["smoke"] else 1500)
    findings.tables["errors"] = confident_errors(run.table("predictions"))
    for name, table in findings.tables.items():
        storage.write_csv(path / "explain" / f"{name}.csv", table)
    storage.write_text(path / "explain.html", explain_page(run.record(), findings))
    return path / "explain.html"
