"""What a run is: its identity, and the files that describe it before any fold is trained."""

import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import yaml

from eegbench import storage
from eegbench.construct import call
from eegbench.corpora.events import to_cell
from eegbench.learners.choose import is_network
from eegbench.learners.training import HARDWARE, Training
from eegbench.runs.data import Data, fingerprint
from eegbench.runs.folder import RUN_FORMAT, RunFolder
from eegbench.runs.settings import Settings, is_under
from eegbench.signals.quality import Typical

_LIBRARIES = ("eegbench", "torch", "lightning", "mne", "numpy", "scipy", "scikit-learn")
_PLACEMENT = ("paths", "logger", "hydra", "search", "seed", "cv.fold", *(f"trainer.{name}" for name in HARDWARE))


def training_identity(settings: Settings, data: Data) -> dict[str, Any]:
    """The settings that a trained model depends on, the seed apart."""
    identity = {"model": settings["model"], "recipe": data.recipe.identity(), "windows": vars(data.cohort.windowing)}
    if is_network(settings["model"]):
        training = vars(call(Training, settings["trainer"], "trainer"))
        identity["trainer"] = {name: value for name, value in training.items() if name not in HARDWARE}
        if steps := [step for step in settings["augmentation"]["steps"].values() if step]:
            identity["augmentation"] = [settings["augmentation"].get("probability"), steps]
    return identity


def identity_without_seed(settings: Settings, data: Data, inputs: Mapping[str, RunFolder]) -> str:
    """The splits stand for the settings under `cv`, and the fingerprint for those under `dataset`."""
    return storage.digest(
        {
            "training": training_identity(settings, data),
            "evaluation": settings["evaluation"],
            "corpus": fingerprint(data.cohort.table),
            "splits": [data.splits.fold.tolist(), data.splits.index.tolist(), data.splits.role.tolist()],
            "inputs": [(name, run.manifest["identity_without_seed"]) for name, run in inputs.items()],
        }
    )


def describe(run: RunFolder, settings: Settings, data: Data, identity: str, inputs: Mapping[str, RunFolder]) -> None:
    """Write the settings, the recordings, the splits and, last, the manifest."""
    cohort, used = data.cohort, np.unique(data.splits.index)
    table = cohort.table.iloc[used]
    recordings = table[["recording", "subject", "label", "site", "duration_s", "layout", "content"]].assign(
        test_set=table.test_set.replace("", "test"), events=table.events.map(to_cell)
    )
    stored = {key: value for key, value in settings.values.items() if key != "search"}
    stored["cv"] = {**stored["cv"], "fold": None}
    trained = np.unique(data.splits.index[data.splits.role == "train"])
    storage.write_text(run.path / "config.yaml", yaml.safe_dump(stored, sort_keys=False, allow_unicode=True))
    storage.write_csv(run.path / "recordings.csv", recordings)
    storage.write_csv(run.path / "splits.csv", data.splits)
    manifest = {
        "format": RUN_FORMAT,
        "versions": {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES},
        "experiment": settings.name,
        "choices": {group: name for group, name in settings.choices.items() if not is_under(group, *_PLACEMENT)},
        "overrides": [override for override in settings.overrides if not is_under(override, *_PLACEMENT)],
        "identity_without_seed": identity,
        "corpus_fingerprint": fingerprint(cohort.table),
        "simulated": data.simulated,
        "has_events": cohort.has_events,
        "n_folds": data.n_folds,
        "channels": list(cohort.shape.channels),
        "rate_hz": cohort.shape.rate_hz,
        "inputs": {name: each.path.name for name, each in inputs.items()},
        "cohort": _cohort(table),
        "typical_signal": vars(Typical.of([cohort.signals[row].quality for row in trained])),
        "notes": data.notes,
        "warnings": data.warnings,
    }
    storage.write_json(run.path / "manifest.json", manifest)


def _cohort(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "site": site,
            "recordings": len(part),
            "subjects": int(part.subject.nunique()),
            "positive": int(part.label.sum()),
            "events": sum(len(events or ()) for events in part.events),
            "hours": float(part.duration_s.sum() / 3600),
        }
        for site, part in table.groupby("site")
    ]
