"""Results in the terminal."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from eegbench.runs.sweep import Outcome


def table(frame: pd.DataFrame, title: str = "", left: int = 1) -> None:
    """The first `left` columns are text. Nothing is cut off, however narrow the terminal."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for place, name in enumerate(frame.columns):
        made.add_column(str(name), justify="left" if place < left else "right", overflow="fold")
    for row in frame.itertuples(index=False):
        made.add_row(*(re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", str(cell)) for cell in row))
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else 400
    print(f"\n{title}" if title else "")
    console.print(made)
    print()


def run_result(path: Path) -> None:
    from eegbench.evaluation.run_record import SIMULATED
    from eegbench.reporting import tables
    from eegbench.store.run_folder import RunFolder

    run = RunFolder(path)
    if not run.finished:
        print(f"{len(run.missing_folds())} folds of {path} remain; the last to finish writes the report.")
        return
    record = run.record()
    for test_set in record.test_sets:
        scores = (tables.score_table if record.patients is None else tables.seizure_table)(record.metrics, test_set)
        table(scores, f"{record.manifest['experiment']}, {test_set} set: 95 % intervals from resampling subjects")
        table(tables.shortcut_table(record.shortcuts[record.shortcuts.test_set == test_set]))
    print("\n".join([*record.cautions(), *[SIMULATED] * record.simulated, f"Report: {run.report}"]))


def sweep_summary(outcomes: Sequence[Outcome]) -> int:
    """Returns the exit status."""
    from eegbench.reporting.tables import shown
    from eegbench.store.run_folder import RunFolder

    shared, rows = set.intersection(*(set(outcome.overrides) for outcome in outcomes)), []
    errors: dict[str, list[int]] = {}
    unfit: dict[int, str] = {}
    for number, outcome in enumerate(outcomes, 1):
        result = "FAILED" if outcome.error else "done; other folds remain"
        if outcome.error:
            errors.setdefault(outcome.error, []).append(number)
        elif outcome.folder and (run := RunFolder(outcome.folder)).finished:
            shortcuts = run.table("shortcuts")
            scores = shortcuts.balanced_accuracy[shortcuts.predictor == "model"]
            result = (
                ", ".join(shown("accuracy", score) for score in scores) + " (simulated)" * run.manifest["simulated"]
            )
            if failures := run.fit_warnings():
                unfit[number] = " ".join(failures)
        own = " ".join(each for each in outcome.overrides if each not in shared)
        rows.append((number, own, outcome.folder.name if outcome.folder else "", result))
    table(pd.DataFrame(rows, columns=["Job", "Settings", "Run", "Balanced accuracy (%)"]), left=3)
    for number, text in unfit.items():
        print(f"Job {number}: {text}\n")
    for error, numbers in errors.items():
        print(f"Job{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))} failed: {error}\n")
    failed = sum(map(len, errors.values()))
    print(
        f"{len(outcomes) - failed} of {len(outcomes)} jobs succeeded."
        + " The same command runs only what is missing." * bool(failed)
    )
    for folder in {outcome.folder.parent for outcome in outcomes if outcome.folder}:
        print(f"To compare the runs: eegbench report {folder}")
    return int(bool(failed))
