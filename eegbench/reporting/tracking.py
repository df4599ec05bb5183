"""Weights & Biases: a run a job. It is a copy of the local record, and none of its failures costs a result."""

import os
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.console import warn
from eegbench.construct import Text
from eegbench.evaluation.fit import fit_warnings
from eegbench.evaluation.run_record import RunRecord

_PRIVATE = (
    "paths",
    "exclude",
    "inputs",
    "logger",
    "about",
    "root",
    "table",
    "pretrained",
    "annotations",
    "test_subjects",
)


@dataclass(frozen=True)
class Logger:
    """The settings under `logger`."""

    wandb: bool = False
    offline: bool = False
    project: Text = "eegbench"
    entity: Text | None = None
    group: Text | None = None
    tags: Sequence[Text] = ()


class Tracker:
    def __init__(self, logger: Logger, folder: Path, manifest: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
        self.logger, self.folder, self.manifest, self.settings = logger, folder, manifest, settings
        self._run: Any = None
        self._epochs: dict[int, float] = {}

    def __enter__(self) -> "Tracker":
        if self.logger.wandb:
            with self._harmless():
                self._start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._run:
            with self._harmless():
                self._run.finish(exit_code=int(kind is not None))

    def epoch(self, fold: int, row: Mapping[str, float]) -> None:
        if self._run and row["epoch"] > self._epochs.get(fold, 0):
            self._epochs[fold] = row["epoch"]
            with self._harmless():
                named = {f"fold{fold}/{name}": value for name, value in row.items() if name not in ("epoch", "kept")}
                self._run.log({"epoch": row["epoch"], **named})

    def curves(self, fold: int, read: Callable[[], pd.DataFrame | None]) -> None:
        """The epochs that this process did not see: those of an earlier job, or of several devices."""
        if self._run and (table := read()) is not None:
            for row in table.to_dict("records"):
                self.epoch(fold, row)

    def results(self, read: Callable[[], RunRecord]) -> None:
        if not self._run:
            return
        with self._harmless():
            import wandb

            from eegbench.reporting import curves

            record = read()
            pooled = record.metrics[record.metrics.fold == "pooled"].dropna(subset="value")
            logged = {f"{row.test_set}/{row.level}/{row.metric}": row.value for _, row in pooled.iterrows()}
            for test_set, part in record.scored().groupby("test_set"):
                for kind, values in curves.on_grid(part).items() if part.label.nunique() > 1 else ():
                    x, y = curves.AXES[kind]
                    points = wandb.Table([x, y], list(map(list, zip(curves.GRID[::5], values[::5], strict=True))))
                    logged[f"{test_set}/{'roc' if kind == 'ROC' else 'pr'}"] = wandb.plot.line(points, x, y, title=kind)
                logged[f"{test_set}/confusion"] = wandb.plot.confusion_matrix(
                    y_true=part.label.tolist(), preds=part.decision.tolist(), class_names=["negative", "positive"]
                )
            checks = {"beats_shortcuts": int(not record.verdicts()), "learned": int(not fit_warnings(record.fit))}
            self._run.log(logged | checks)

    def _start(self) -> None:
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        import wandb

        # Each of these would send paths, the command line or the terminal's output.
        private = wandb.Settings(
            console="off",
            disable_code=True,
            disable_git=True,
            host="eegbench",
            init_timeout=30,
            login_timeout=5,
            save_code=False,
            x_disable_machine_info=True,
            x_disable_meta=True,
            x_disable_stats=True,
            x_save_requirements=False,
            quiet=True,
        )
        manifest, logger, fold = self.manifest, self.logger, self.settings["cv"]["fold"]
        self._run = wandb.init(
            project=logger.project,
            entity=logger.entity,
            group=logger.group or manifest["experiment"],
            job_type=manifest["choices"].get("model"),
            name=self.folder.name + ("" if fold is None else f"-fold{fold}"),
            id=uuid.uuid4().hex[:12],  # never the environment's, which all jobs of a sweep would share
            tags=[*logger.tags, *["simulated"] * manifest["simulated"]],
            config={**manifest["choices"], **flat(self.settings), "simulated": manifest["simulated"]},
            dir=self.folder,
            mode="offline" if logger.offline else None,
            reinit="create_new",
            settings=private,
        )
        self._run.define_metric("epoch", hidden=True)
        self._run.define_metric("fold*", step_metric="epoch")

    @contextmanager
    def _harmless(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            warn(f"W&B failed ({type(error).__name__}: {error}). The run goes on, and its folder holds every result.")


def flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted keys, without whatever names a file or a recording."""
    found: dict[str, Any] = {}
    for key, value in settings.items():
        if key in _PRIVATE:
            continue
        if isinstance(value, Mapping):
            found |= flat(value, f"{prefix}{key}.")
        elif not any(mark in str(value) for mark in "/\\") and (
            not prefix.startswith("dataset") or _is_public(key, value)
        ):
            found[f"{prefix}{key}"] = value
    return found


def _is_public(key: str, value: Any) -> bool:
    """A corpus of the user's own may take any setting, such as a list of subjects."""
    return key in (
        "_target_",
        "positive",
        "negative",
        "label_column",
        "task",
        "session",
        "layout",
        "test_only",
    ) or isinstance(value, bool)
