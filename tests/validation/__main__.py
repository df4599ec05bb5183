"""`make validate`: the scoreboard on real cohorts. Finished folds are kept, so the same command resumes."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from eegbench.parallel import cores
from eegbench.store.run_folder import RunFolder
from tests.validation.scoreboard import DIAGNOSES, OTHER_TASKS, ROWS, SEIZURES, aims

OUT = Path(os.environ.get("EEGBENCH_RUNS", "runs")) / "validation"
RUN_AND_PRINT_THE_FOLDER = "import sys, eegbench; print(eegbench.run(*sys.argv[1:]))"


class Result(NamedTuple):
    """Of the pooled test folds, averaged over the split seeds."""

    values: pd.Series
    lower_ends: pd.Series
    """Of the 95 % intervals."""
    collapsed: bool
    unfit: bool

    @classmethod
    def of(cls, runs):
        records = [run.record() for run in runs]
        pooled = pd.concat([record.pooled("test") for record in records])
        means = pooled[pooled.level == records[0].level].groupby("metric")[["value", "ci_low"]].mean()
        warnings = " ".join(text for run in runs for text in run.fit_warnings())
        return cls(means.value, means.ci_low, "has collapsed" in warnings, "does not fit" in warnings)

    @property
    def roc_auc(self):
        return self.values["roc_auc"]

    @property
    def balanced_accuracy(self):
        return self.values["balanced_accuracy"]

    def __str__(self):
        if "r2" in self.values:
            text = f"R² {self.values['r2']:.2f}, MAE {self.values['mae']:.1f}, r {self.values['correlation']:.2f}"
        else:
            text = f"{self.roc_auc:.2f} / {100 * self.balanced_accuracy:.0f} %"
        if self.collapsed:
            return f"{text}, collapsed"
        return f"{text}, does not fit" if self.unfit else text


def run_on_one_core(command):
    started = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-c", RUN_AND_PRINT_THE_FOLDER, *command, f"paths.runs={OUT}"],
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    title = " ".join(each for each in command if not each.startswith(("dataset=", "dataset.negative")))
    print(f"{time.monotonic() - started:4.0f} s  {title}{'  FAILED' if done.returncode else ''}", flush=True)
    if done.returncode:
        print(done.stderr[-2000:], file=sys.stderr)
        return None
    return RunFolder(Path(done.stdout.splitlines()[-1]))


def markdown(results, cohorts):
    lines = [["Family", "`model=`", *cohorts], ["---"] * (2 + len(cohorts))]
    for row in ROWS:
        if row.cohorts[0] in cohorts:
            lines.append([row.family, f"`{row.model}`", *(str(results.get((row, cohort), "")) for cohort in cohorts)])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def main():
    if not (folder := os.environ.get("EEGBENCH_REFERENCE_DATA")):
        return "Set EEGBENCH_REFERENCE_DATA to the folder with the cohorts; docs/validation.md describes it."
    commands = {
        (row, cohort): [row.command(cohort, seed, Path(folder).absolute()) for seed in row.split_seeds]
        for row in ROWS
        for cohort in row.cohorts
    }
    jobs = [command for each in commands.values() for command in each]
    with ThreadPoolExecutor(cores()) as pool:
        runs = dict(zip(jobs, pool.map(run_on_one_core, jobs), strict=True))
    if None in runs.values():
        return "Some runs failed. The same command does only what is missing."
    results = {key: Result.of([runs[command] for command in each]) for key, each in commands.items()}
    tables = "\n".join(markdown(results, cohorts) for cohorts in (DIAGNOSES, OTHER_TASKS, SEIZURES))
    (OUT / "scoreboard.md").write_text(tables)
    print(f"\nROC-AUC / balanced accuracy, also in {OUT / 'scoreboard.md'}\n\n{tables}")
    print(f"These commands took {(os.times().children_user + os.times().children_system) / 60:.0f} CPU minutes.")
    reached = []
    for name, value, least in aims(results):
        reached.append(value >= least)
        print(f"{'ok    ' if reached[-1] else 'MISSED'} {name}: {value:.3f}, aim {least:.2f}")
    return int(not all(reached))


if __name__ == "__main__":
    sys.exit(main())
