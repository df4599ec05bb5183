"""A whole search: its workers, and then its conclusion."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from eegbench.config.compose import compose
from eegbench.config.composed import Composed, is_under, key_of
from eegbench.errors import EegbenchError
from eegbench.runs import sweep

if TYPE_CHECKING:
    import pandas as pd


class SearchResult(NamedTuple):
    """A concluded study."""

    folder: Path
    trials: "pd.DataFrame"
    """trials.csv."""
    objectives: Sequence[str]
    best_trial: int
    best_command: str
    """The command that gives the best trial's test result."""
    simulated: bool


def search(overrides: Sequence[str], config_dirs: Sequence[Path] = ()) -> SearchResult:
    """Run the trials that are missing. Without `search=`, the space is that of `search=default`."""
    if "search" not in map(key_of, overrides):
        overrides = ["search=default", *overrides]
    composed = compose(overrides, config_dirs)
    from eegbench.runs.study import Study, work  # slow, so a mistake in the overrides is told first

    study = Study(composed)
    if study.search.n_workers > 1 or composed.has_launcher:
        _launch_workers(composed, study.search.n_workers, work)
    else:
        work(composed)
    trials, best = study.conclude()
    folders = [f"--config-dir {folder}" for folder in [*composed.config_dirs, study.folder / "conf"]]
    kept = [each for each in composed.overrides if is_under(each, "debug", "paths")]
    command = " ".join(["eegbench", *folders, "+experiment=best", *kept])
    return SearchResult(study.folder, trials, study.search.objectives, best, command, study.simulated)


def _launch_workers(composed: Composed, n_workers: int, work: sweep.Work) -> None:
    job = list(composed.overrides)
    if not composed.has_launcher:
        job += ["hydra/launcher=joblib", f"hydra.launcher.n_jobs={n_workers}"]
    for outcome in sweep.launch([job] * n_workers, composed.config_dirs, work):
        if outcome.error:
            raise EegbenchError(f"A worker failed: {outcome.error}\nThe same command resumes the study.")
