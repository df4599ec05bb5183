"""Runs that differ only in seed, as one configuration."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from eegbench.evaluation.run_record import RunRecord
from eegbench.evaluation.statistics import spread

COMPARED = ("accuracy", "balanced_accuracy", "sensitivity", "specificity", "f2", "roc_auc")
COMPARED_FOR_EVENTS = tuple(f"patient_{name}" for name in ("precision", "recall", "specificity", "f1", "roc_auc"))


@dataclass(frozen=True)
class Configuration:
    label: str
    traits: Mapping[str, str]
    """The choices and overrides that set it apart from the others."""
    records: Sequence[RunRecord]

    @property
    def first(self) -> RunRecord:
        return self.records[0]

    @property
    def metrics(self) -> tuple[str, ...]:
        return COMPARED if self.first.patients is None else COMPARED_FOR_EVENTS

    @property
    def headline(self) -> str:
        return "balanced_accuracy" if self.first.patients is None else "patient_f1"

    @property
    def over(self) -> str:
        """What the spread is taken over."""
        return "folds" if len(self.records) == 1 and self.first.manifest["n_folds"] > 1 else "runs"

    def values(self, test_set: str, metric: str, by_fold: bool | None = None) -> np.ndarray:
        by_fold = self.over == "folds" if by_fold is None else by_fold
        values = np.concatenate([record.values(test_set, metric, by_fold) for record in self.records])
        return values[~np.isnan(values)]

    @cached_property
    def consensus(self) -> pd.DataFrame:
        """A row a recording: the mean score over runs and folds, and their majority's decision."""
        every = pd.concat([record.predictions for record in self.records])
        table = every.groupby(["test_set", "recording", "subject", "label"], as_index=False)[
            ["score", "decision"]
        ].mean()
        return table.assign(
            decision=np.where(table.decision == 0.5, table.score >= 0.5, table.decision > 0.5).astype(int)
        )

    def by_subject(self, test_set: str) -> pd.Series:
        """Each subject's share of right decisions, or for seizures F1, averaged over runs."""
        if self.first.patients is not None:
            patients = pd.concat([record.patients for record in self.records])
            return patients[patients.test_set == test_set].groupby("subject").patient_f1.mean()
        every = pd.concat([record.predictions[record.predictions.test_set == test_set] for record in self.records])
        return (every.label == every.decision).groupby(every.subject).mean()

    def family(self, *ignored: str) -> str:
        """Its label without some traits."""
        kept = {key: value for key, value in self.traits.items() if not key.startswith(ignored)}
        return _label(kept) or self.first.manifest["choices"]["model"]


def contenders(records: Sequence[RunRecord]) -> list[Configuration]:
    groups: dict[str, dict[int, RunRecord]] = {}
    for record in records:  # the same run under two names is no second sample
        groups.setdefault(record.manifest["identity_without_seed"], {}).setdefault(record.settings["seed"], record)
    traits = {identity: _traits(next(iter(runs.values()))) for identity, runs in groups.items()}
    keys = dict.fromkeys(key for each in traits.values() for key in each)
    differing = [key for key in keys if len({each.get(key) for each in traits.values()}) > 1] or ["model"]
    apart = {identity: {key: each[key] for key in differing if key in each} for identity, each in traits.items()}
    labels = {identity: _label(each) or "default" for identity, each in apart.items()}
    counts, found = Counter(labels.values()), []
    for identity, runs in groups.items():
        label = labels[identity] + (f" {identity[:6]}" if counts[labels[identity]] > 1 else "")
        label += " (simulated)" * next(iter(runs.values())).simulated
        found.append(Configuration(label, apart[identity], list(runs.values())))
    return sorted(found, key=lambda contender: contender.label)


def summary(groups: Sequence[Configuration]) -> pd.DataFrame:
    """Long form, in fractions."""
    rows = [
        {"configuration": each.label, "test_set": test_set, "level": each.first.level, "metric": metric}
        | {"over": each.over, "n": len(each.records) if each.over == "runs" else each.first.manifest["n_folds"]}
        | spread(each.values(test_set, metric))
        for each in groups
        for test_set in each.first.test_sets
        for metric in each.metrics
    ]
    return pd.DataFrame(rows)


def augmentation_of(record: RunRecord) -> list[str]:
    return [name for name, step in record.settings["augmentation"]["steps"].items() if step]


def _traits(record: RunRecord) -> dict[str, str]:
    traits = {"model": ""} | {
        group: name for group, name in record.manifest["choices"].items() if group != "experiment"
    }
    for override in record.manifest["overrides"]:
        key, _, value = override.lstrip("+").partition("=")
        if key not in ("experiment", "augmentation@then", *record.manifest["choices"]):
            traits[key] = os.path.basename(value.strip("'\"")) or value
    return traits | {"augmentation": "+".join(augmentation_of(record)) or "none"}


def _label(traits: Mapping[str, str]) -> str:
    return " ".join(value if key == "model" else f"{key}={value}" for key, value in traits.items())
