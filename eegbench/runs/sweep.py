"""Many jobs through one of Hydra's launchers. Each leaves its outcome in a file, so none can lose another's."""

import shutil
import time
import traceback
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from eegbench import storage
from eegbench.config.compose import compose, load, loader, quoted
from eegbench.config.composed import Composed, is_under
from eegbench.console import say, warn
from eegbench.errors import EegbenchError

Work = Callable[[Composed], Path]
"""What a job does with its settings. It returns the folder of its result."""


@dataclass(frozen=True)
class Outcome:
    """How one job ended: with a folder, or with an error."""

    overrides: Sequence[str]
    folder: Path | None
    error: str = ""


def run_one(composed: Composed) -> Path:
    """Do a run, and return its folder. A process that only submits jobs never imports what that takes."""
    from eegbench.config.settings import Settings
    from eegbench.runs.job import execute

    return execute(Settings.of(composed)).path


def validate(jobs: Sequence[Sequence[str]], config_dirs: Sequence[Path]) -> None:
    """Compose enough of the jobs to have seen each override once."""
    seen: set[str] = set()
    for job in jobs:
        fresh = [each for each in job if not is_under(each, "seed", "cv.fold", "permutation.number")]
        if not seen.issuperset(fresh):
            compose(job, config_dirs)
            seen.update(fresh)


def launch(jobs: Sequence[Sequence[str]], config_dirs: Sequence[Path], work: Work = run_one) -> list[Outcome]:
    """Do `work` for each job's overrides, with the launcher that the first job chooses, and wait for all."""
    validate(jobs, config_dirs)
    first = compose(jobs[0], config_dirs)
    folder = first.runs_folder / ".sweeps" / f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"
    with storage.writing(folder):
        folder.mkdir(parents=True)
    config = load(
        [*jobs[0], f"hydra.sweep.dir={quoted(folder)}", "hydra.sweep.subdir=''"], config_dirs, RunMode.MULTIRUN
    )
    _ask_for_no_gpu_by_omission(config.hydra.launcher)
    JobRuntime().set("name", "eegbench")
    context = HydraContext(loader(config_dirs), Callbacks(config))
    task = _LaunchedJob(work, first.config_dirs, folder, len(jobs))
    launcher = Plugins.instance().instantiate_launcher(hydra_context=context, task_function=task, config=config)
    submitted = "submitit" in config.hydra.launcher._target_
    if submitted:
        say(f"Submitting {len(jobs)} jobs. Their logs are in {folder / '.submitit'}")
    lost = "It ended without a word, as when memory or time runs out."
    try:
        launcher.launch([[each for each in job if not is_under(each, "hydra")] for job in jobs], initial_job_idx=0)
    except Exception as error:  # launchers raise many types when a job dies or cannot be submitted
        lost = f"It died or is still running: the launcher stopped with {type(error).__name__}."
        warn(f"The launcher stopped: {str(error)[:1000]}")
    outcomes = [_outcome(job, folder / f"{number}.json", lost) for number, job in enumerate(jobs)]
    if not submitted:
        shutil.rmtree(folder, ignore_errors=True)
        if not any(folder.parent.iterdir()):
            shutil.rmtree(folder.parent, ignore_errors=True)
    return outcomes


@dataclass(frozen=True)
class _LaunchedJob:
    work: Work
    config_dirs: Sequence[Path]
    folder: Path
    n_jobs: int

    def __call__(self, config: DictConfig) -> None:
        hydra = HydraConfig.get()
        shown = [each for each in hydra.overrides.task if not is_under(each, "search", "paths")]
        say(f"Job {hydra.job.num + 1} of {self.n_jobs}: {' '.join(shown)}")
        outcome: dict[str, Any] = {"folder": None}
        try:
            outcome["folder"] = str(self.work(compose(list(hydra.overrides.task), self.config_dirs)))
        except Exception as error:
            outcome["error"] = str(error) if isinstance(error, EegbenchError) else traceback.format_exc()
            warn(f"Job {hydra.job.num + 1} failed: {outcome['error']}")
        storage.write_json(self.folder / f"{hydra.job.num}.json", outcome)


def _ask_for_no_gpu_by_omission(launcher: DictConfig) -> None:
    """A cluster without GPUs refuses even a request for 0."""
    if launcher.get("gpus_per_node") == 0:
        launcher.gpus_per_node = None


def _outcome(job: Sequence[str], file: Path, lost: str) -> Outcome:
    if not file.exists():
        return Outcome(job, None, lost)
    stored = storage.read_json(file)
    return Outcome(job, stored["folder"] and Path(stored["folder"]), stored.get("error", ""))
