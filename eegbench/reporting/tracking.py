"""Weights & Biases: a run a job. It is a copy of the local record, and none of its failures costs a result."""

import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.config.settings import Settings
from eegbench.console import warn
from eegbench.evaluation.fit import fit_warnings
from eegbench.evaluation.run_record import RunRecord
from eegbench.tasks.presentation import ConfusionChart, LineChart

_PRIVATE = "paths exclude inputs logger about root table pretrained annotations test_subjects".split()
_PUBLIC_UNDER_DATASET = "_target_ positive negative classes target label_column task session layout test_only".split()
"""A corpus of the user's own may take any other setting, such as a list of subjects."""


class Tracker:
    """A context in which one job's epochs and results go to W&B, if `logger.wandb` is set."""

    def __init__(self, settings: Settings, folder: Path, manifest: Mapping[str, Any]) -> None:
        self.settings, self.logger, self.folder, self.manifest = settings, settings.logger, folder, manifest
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
        """Log a row of a fold's learning curves, unless it has been logged."""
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
        """Log the pooled metrics, the task's charts, whether the model has learned, and the verdicts."""
        if not self._run:
            return
        with self._harmless():
            record = read()
            pooled = record.metrics[record.metrics.fold == "pooled"].dropna(subset="value")
            logged = {f"{row.test_set}/{row.level}/{row.metric}": row.value for _, row in pooled.iterrows()}
            for test_set, part in record.scored().groupby("test_set"):
                for name, chart in record.task.presentation().charts(part).items():
                    logged[f"{test_set}/{name}"] = _plot(chart)
            learned = not fit_warnings(record.task, record.fit)
            checks: dict[str, Any] = {"beats_shortcuts": int(record.is_shown), "learned": int(learned)}
            for test_set, verdict in record.verdicts.items():
                checks |= {f"{test_set}/verdict": verdict.outcome, f"{test_set}/verdict_p": verdict.p_value}
            if record.permutation_test is not None:
                for _, row in record.permutation_test.iterrows():
                    name = "permutation_p" if row.within_confounds else "free_permutation_p"
                    checks[f"{row.test_set}/{name}"] = row.p_value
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
        manifest, logger = self.manifest, self.logger
        share = {"fold": self.settings.cv.fold, "permutation": self.settings.permutation.number}
        self._run = wandb.init(
            project=logger.project,
            entity=logger.entity,
            group=logger.group or manifest["experiment"],
            job_type=manifest["choices"].get("model"),
            name=self.folder.name + "".join(f"-{kind}{number}" for kind, number in share.items() if number is not None),
            id=uuid.uuid4().hex[:12],  # never the environment's, which all jobs of a sweep would share
            tags=[*logger.tags, "simulated"] if manifest["simulated"] else list(logger.tags),
            config={**manifest["choices"], **flat(self.settings.composed.values), "simulated": manifest["simulated"]},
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
        elif _is_public(prefix, key, value):
            found[f"{prefix}{key}"] = value
    return found


def _is_public(prefix: str, key: str, value: Any) -> bool:
    if "/" in str(value) or "\\" in str(value):
        return False
    return not prefix.startswith("dataset") or key in _PUBLIC_UNDER_DATASET or isinstance(value, bool)


def _plot(chart: LineChart | ConfusionChart) -> Any:
    import wandb

    if isinstance(chart, ConfusionChart):
        names = list(chart.classes)
        return wandb.plot.confusion_matrix(y_true=list(chart.labels), preds=list(chart.decisions), class_names=names)
    points = wandb.Table([chart.x_name, chart.y_name], [[x, y] for x, y in zip(chart.x, chart.y, strict=True)])
    return wandb.plot.line(points, chart.x_name, chart.y_name, title=chart.title)
