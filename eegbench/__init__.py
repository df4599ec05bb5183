"""Train, evaluate and apply clinical-EEG models."""

# ruff: noqa: E402
from eegbench import consent

consent.guard_imports()  # before any other import, which a file in a run folder could shadow

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from eegbench.errors import EegbenchError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["EegbenchError", "predict", "run"]


def run(*overrides: str, config_dir: str | Path | None = None, trust: str | Sequence[str] = ()) -> Path:
    """Run an experiment, or find its finished run, and return the run's folder.

    Args:
        overrides: As on the command line.
        config_dir: A folder of your own config groups.
        trust: Modules whose code the finished runs under `inputs` may build.

    Example:
        eegbench.run("+experiment=own_data", "dataset.table=labels.csv", "dataset.positive=patient")
    """
    from eegbench.workflows import run as workflow

    with _trusting(trust):
        return workflow.run(overrides, [Path(config_dir)] if config_dir else [], may_ignore_launcher=True)


def predict(
    run: str | Path,
    files: str | Path | Sequence[str | Path],
    *,
    fold: int | None = None,
    assume_unit: str | None = None,
    trust: str | Sequence[str] = (),
    assume_rate_hz: float | None = None,
    assume_channels: str | Sequence[str] | None = None,
    assume_variable: str | None = None,
    assume_reference: str | None = None,
    rename: str | Mapping[str, str] | None = None,
    unit: str | None = None,
) -> "pd.DataFrame":
    """Apply a finished run to new recordings. A research tool, not a diagnosis.

    Args:
        run: The run's folder.
        files: Recordings, or folders of them.
        fold: Use this fold's model, in place of the mean over folds.
        assume_unit: `uV`, `mV` or `V`, for files that state none.
        trust: Modules whose code the run may import and build, such as `my_model` for a colleague's network.
        assume_rate_hz: The rate of arrays and text that state none. This and the next four are the settings of the
            same names under `preprocessing`, and without them the run's own apply.
        assume_channels: The names of their signals, in the file's order.
        assume_variable: The variable with the samples, in a file that has several.
        assume_reference: The electrode that the signals were measured against, where a file names none.
        rename: A cap such as `biosemi64`, or the new name of each label.
        unit: What the files' numbers are truly in, whatever they state.

    Returns:
        A row a file, with `path` and `warnings`. Between them stand `score` and `decision`, and for seizures `events`;
        or `score_NAME` for each class, `decision` and its name as `class`; or the `prediction` of a number.
    """
    from eegbench.runs.stored_model import Reading
    from eegbench.workflows.predict import predict_files

    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    reading = Reading(assume_unit, assume_rate_hz, assume_channels, assume_variable, assume_reference, rename, unit)
    with _trusting(trust):
        prediction = predict_files(Path(run), paths, fold, reading)
    prediction.raise_problems()
    return prediction.table


def _trusting(modules: str | Sequence[str]) -> consent.Consent:
    return consent.Consent([modules] if isinstance(modules, str) else list(modules))
