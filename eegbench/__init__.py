"""Train, evaluate and apply clinical-EEG models."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from eegbench.errors import EegbenchError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["EegbenchError", "predict", "run"]


def run(*overrides: str, config_dir: str | Path | None = None) -> Path:
    """Run an experiment, given as on the command line, and return its run folder."""
    from eegbench.config.compose import compose
    from eegbench.runs.experiment import execute

    return execute(compose(overrides, [Path(config_dir)] if config_dir else [])).path


def predict(
    run: str | Path,
    files: str | Path | Sequence[str | Path],
    *,
    fold: int | None = None,
    assume_unit: str | None = None,
) -> "pd.DataFrame":
    """Apply a finished run, or one `fold` of it, to files or folders. A research tool, not a diagnosis.

    Returns a row a file: `path`, `score`, `decision`, `warnings`, and for a seizure model `events`.
    """
    from eegbench.workflows.predict import predict_files

    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    prediction = predict_files(Path(run), paths, fold, assume_unit)
    prediction.raise_problems()
    return prediction.table
