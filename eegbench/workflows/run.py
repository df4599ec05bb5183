"""One run, or a sweep of them. Nothing slow is imported before the settings have been put together."""

from collections.abc import Sequence
from pathlib import Path

from eegbench.config.compose import compose, expand
from eegbench.errors import EegbenchError
from eegbench.runs import sweep


def run(overrides: Sequence[str], config_dirs: Sequence[Path] = (), may_ignore_launcher: bool = False) -> Path:
    """Do a run, or whatever of it is missing, in this process. Returns its folder."""
    composed = compose(overrides, config_dirs)
    if composed.has_launcher and not may_ignore_launcher:
        raise EegbenchError("A launcher is used only with -m. Add it, even for one job.")
    return sweep.run_one(composed)


def run_sweep(overrides: Sequence[str], config_dirs: Sequence[Path] = ()) -> list[sweep.Outcome]:
    """Do a run for every combination of comma-separated values. One job's failure does not stop the others."""
    return sweep.launch(expand(overrides, config_dirs), config_dirs)
