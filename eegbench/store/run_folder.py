"""A run on disk. docs/outputs.md describes the format."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from eegbench import storage
from eegbench.console import warn
from eegbench.construct import call_with_settings
from eegbench.corpora.events import from_cell
from eegbench.errors import EegbenchError
from eegbench.evaluation.decisions import Evaluation, Rule
from eegbench.evaluation.fit import fit_warnings
from eegbench.evaluation.results import FoldScores, decided
from eegbench.evaluation.run_record import RunRecord
from eegbench.store import provenance

RUN_FORMAT = 2
_ADDED_IN_FORMAT_2: dict[str, Any] = {"revisions": {}, "own_code": {}}
STUDY_FILE = "study.json"


class FoldFolder:
    """`fold.json` is written last, and marks the fold as done."""

    def __init__(self, path: Path) -> None:
        self.path, self.model, self.curves = path, path / "model", path / "curves.csv"

    @property
    def done(self) -> bool:
        return (self.path / "fold.json").exists()

    @property
    def training_key(self) -> str:
        return str(storage.read_json(self.path / "fold.json")["training_key"])

    @property
    def rule(self) -> Rule:
        return Rule(**storage.read_json(self.path / "fold.json")["rule"])

    @property
    def trained_with(self) -> dict[str, str] | None:
        """The versions of Python and the libraries. Format 1 has only those of the run's manifest."""
        found: dict[str, str] | None = storage.read_json(self.path / "fold.json").get("trained_with")
        return found

    def write(self, scores: FoldScores, training_key: str, trained_with: Mapping[str, str]) -> None:
        storage.write_csv(self.path / "scores.csv", scores.recordings)
        if scores.windows is not None:
            storage.write_csv(self.path / "windows.csv", scores.windows)
        description: dict[str, Any] = {
            "training_key": training_key,
            "rule": vars(scores.rule),
            "trained_with": trained_with,
        }
        description |= {"scored_with": provenance.versions(), "training_fit": scores.training_fit}
        storage.write_json(self.path / "fold.json", description)

    def read(self) -> FoldScores:
        recordings, windows = storage.read_csv(self.path / "scores.csv"), _optional(self.path / "windows.csv")
        return FoldScores(
            recordings, windows, self.rule, storage.read_json(self.path / "fold.json").get("training_fit")
        )

    def learning_curves(self) -> pd.DataFrame | None:
        return _optional(self.curves)


class RunFolder:
    """`report.html` is written last, and marks the run as finished."""

    def __init__(self, path: Path) -> None:
        self.path, self.report = path, path / "report.html"

    @classmethod
    def finished_at(cls, path: Path) -> "RunFolder":
        run = cls(path)
        if not (path / "manifest.json").exists():
            hint = " It holds several; name one of them." if any(path.glob("*/manifest.json")) else ""
            raise EegbenchError(f"{path} is not a run folder: it has no manifest.json.{hint}")
        if missing := run.missing_folds():
            raise EegbenchError(f"{path} lacks the folds {missing}. Run its command again to finish it.")
        return run

    @property
    def finished(self) -> bool:
        return self.report.exists()

    @cached_property
    def manifest(self) -> dict[str, Any]:
        manifest = storage.read_json(self.path / "manifest.json")
        check_format(manifest, RUN_FORMAT, self.path)
        return _ADDED_IN_FORMAT_2 | dict(manifest)

    @cached_property
    def settings(self) -> dict[str, Any]:
        try:
            return dict(yaml.safe_load((self.path / "config.yaml").read_bytes()))
        except (OSError, yaml.YAMLError, TypeError, ValueError) as error:
            raise EegbenchError(f"Cannot read {self.path / 'config.yaml'}: {error}") from error

    @property
    def settings_as_made(self) -> dict[str, Any]:
        """For applying the run: its parts are built at the revisions that made it."""
        return provenance.as_made(self.settings, self.manifest)

    def correction_notice(self) -> str | None:
        """One line, if a part of the run or of its members has been corrected since it was made."""
        members = [RunFolder(path.parent) for path in sorted(self.path.glob("inputs/**/manifest.json"))]
        faults = [fault for run in (self, *members) for fault in provenance.corrected_since(run.settings, run.manifest)]
        if not faults:
            return None
        return (
            f"{self.path.absolute().name} is used as it was made, with faults that have since been corrected: "
            f"{'; '.join(dict.fromkeys(faults))}. Its command now gives a corrected run."
        )

    def fit_warnings(self) -> list[str]:
        """Whether the model has collapsed, or does not fit its training recordings."""
        return fit_warnings(_optional(self.path / "fit.csv"))

    def warn_if_outdated(self) -> None:
        """Before the run's models are applied. This imports the user's own parts."""
        if notice := self.correction_notice():
            warn(notice)
        if edited := provenance.edited_since(self.settings, self.manifest):
            warn(
                f"The source of {', '.join(edited)} has changed since {self.path.absolute().name} was made, so its "
                "scores may not be those of the model that was tested."
            )

    @cached_property
    def recordings(self) -> pd.DataFrame:
        table = self.table("recordings")
        timed = self.manifest["has_events"]
        return table.assign(events=[from_cell(text, self.path) if timed else None for text in table.events])

    @property
    def evaluation(self) -> Evaluation:
        return call_with_settings(Evaluation, self.settings["evaluation"], "evaluation")

    @property
    def event_window_s(self) -> float | None:
        """The window length, if the run detects events."""
        return self.settings["windows"]["length_s"] if self.manifest["has_events"] else None

    def table(self, name: str) -> pd.DataFrame:
        return storage.read_csv(self.path / f"{name}.csv")

    def fold(self, number: int) -> FoldFolder:
        return FoldFolder(self.path / "folds" / str(number))

    def folds(self) -> list[FoldFolder]:
        return [self.fold(number) for number in range(self.manifest["n_folds"])]

    def missing_folds(self) -> list[int]:
        return [number for number, fold in enumerate(self.folds()) if not fold.done]

    def record(self) -> RunRecord:
        tables = {name: self.table(name) for name in ("splits", "predictions", "metrics", "groups", "shortcuts")}
        tables["metrics"]["fold"] = tables["metrics"].fold.astype(str)
        return RunRecord(
            name=self.path.name,
            manifest=self.manifest,
            settings=self.settings,
            recordings=self.recordings,
            patients=_optional(self.path / "patients.csv"),
            fit=_optional(self.path / "fit.csv"),
            windows=self._windows,
            curves=lambda: [fold.learning_curves() for fold in self.folds()],
            trained_with=[fold.trained_with or self.manifest["versions"] for fold in self.folds()],
            **tables,
        )

    def _windows(self) -> pd.DataFrame | None:
        return decided(self.recordings, [fold.read() for fold in self.folds()], self.evaluation, self.event_window_s)[1]


def check_format(stored: Any, known: int, path: Path) -> None:
    number = stored.get("format") if isinstance(stored, dict) else None
    if not isinstance(number, int):
        raise EegbenchError(f"{path} was not written by eegbench: it has no format number.")
    if number > known:
        raise EegbenchError(f"{path} has format {number}, and this eegbench reads up to {known}. Upgrade eegbench.")


def runs_under(paths: Sequence[Path]) -> Iterator[RunFolder]:
    """Each run once, without the trials of a search or the copies inside an ensemble."""
    seen = set()
    for path in paths:
        if not path.is_dir():
            raise EegbenchError(f"{path} is not a folder. Name run folders, or a folder of them.")
        for folder, folders, names in os.walk(path, followlinks=True):
            is_leaf = "manifest.json" in names or STUDY_FILE in names or os.path.realpath(folder) in seen
            folders[:] = [] if is_leaf else sorted(name for name in folders if name[0] != ".")
            if "manifest.json" in names and os.path.realpath(folder) not in seen:
                yield RunFolder(Path(folder))
            seen.add(os.path.realpath(folder))


def _optional(path: Path) -> pd.DataFrame | None:
    return storage.read_csv(path) if path.exists() else None
