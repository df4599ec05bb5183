"""Runs made of given scores, with no signal and no training, and their pages as tables."""

import re
from html import unescape
from types import SimpleNamespace

import numpy as np
import pandas as pd

from eegbench.evaluation.results import FoldScores, evaluate
from eegbench.evaluation.run_record import RunRecord
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.confounds import Confounds
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.sampling.windows import Windowing
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.decisions import Evaluation, Rule


def names(n):
    return [f"r{number:03d}" for number in range(n)]


def signal_of(seconds):
    """Enough of a prepared recording to place windows in."""
    return SimpleNamespace(stretches=[(0, 100 * seconds, 0.0)], rate_hz=100.0)


def confounds(n, unread=(), **columns):
    """Site, age and sex are unknown unless they are given."""
    table = pd.DataFrame({"site": "", "age": np.nan, "sex": "", "channel layout": "a"} | columns, index=names(n))
    return Confounds(table, unread)


def split_cohort(labels, folds, task=BINARY, subjects=None, test_set="", unread=(), **columns):
    """Recording i has four windows, is tested in `folds[i]` and trains in the others. Fold -1 is never tested."""
    n, folds = len(labels), np.asarray(folds)
    table = pd.DataFrame({"recording": names(n), "subject": names(n) if subjects is None else subjects})
    table = table.assign(
        label=labels, test_set=test_set, split="", events=None, duration_s=60.0, layout="a", content="a"
    )
    roles = [np.where(folds == fold, "test", "train") for fold in range(folds.max() + 1)]
    splits = pd.concat([table[["recording", "subject"]].assign(fold=i, role=role) for i, role in enumerate(roles)])
    cohort = Cohort(table, [signal_of(4)] * n, Shape(["Cz"], 100, 100.0), Windowing(1), task)
    return SplitCohort(cohort, splits, None, [], [], False, confounds(n, unread, **columns))


def results_of(data, scores, n_resamples=200):
    task, folds = data.cohort.task, []
    for _, roles in data.splits.groupby("fold"):
        tested = roles[roles.role == "test"]
        table = task.score_table(np.asarray(scores)[tested.index]).assign(
            role="test", recording=tested.recording.values
        )
        folds.append(FoldScores(table, None, Rule(0.5)))
    return evaluate(data, folds, Evaluation(n_resamples=n_resamples))


def record_of(data, scores, model="model", seed=0, overrides=(), steps=(), **fields):
    """What RunFolder would read back."""
    results, table = results_of(data, scores), data.cohort.table
    tables = {name: results.tables[name].reset_index(drop=True) for name in ("predictions", "groups", "shortcuts")}
    counts = {"site": "", "recordings": len(table), "subjects": table.subject.nunique(), "hours": len(table) / 60}
    manifest = {
        "experiment": "trial",
        "choices": {"model": model},
        "overrides": list(overrides),
        "identity_without_seed": f"{model} {overrides} {steps} {len(table)}",
        "simulated": False,
        "n_folds": data.n_folds,
        "cohort": [counts | data.cohort.task.counts(table)],
        "channels": ["Cz"],
        "rate_hz": 100,
        "notes": [],
        "warnings": [],
    }
    usual = {
        "name": f"{model}-{seed}",
        "task": data.cohort.task,
        "manifest": manifest,
        "settings": {
            "seed": seed,
            "preprocessing": {},
            "windows": {"length_s": 1},
            "augmentation": {"steps": dict.fromkeys(steps, True)},
        },
        "recordings": table,
        "splits": data.splits,
        "metrics": results.tables["metrics"].astype({"fold": str}).reset_index(drop=True),
        "verdicts": results.verdicts,
        "windows": lambda: None,
        "curves": list,
        "trained_with": [],
    }
    return RunRecord(**usual | tables | dict.fromkeys(("permutation_test", "patients", "alarm_curve", "fit")) | fields)


def table_on(page, first_heading):
    """The first table of an HTML page whose first column has this heading, indexed by that column."""
    for table in re.findall(r"<table>(.*?)</table>", page, re.DOTALL):
        rows = [re.findall(r"<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row) for row in table.split("</tr>")[:-1]]
        headings, *cells = ([unescape(cell) for cell in row] for row in rows)
        if headings[0] == first_heading:
            return pd.DataFrame(cells, columns=headings).set_index(first_heading)
    raise AssertionError(f"No table begins with {first_heading}")
