"""Several runs side by side, as one page and one table in three formats."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from eegbench import storage
from eegbench.console import warn
from eegbench.errors import EegbenchError, listing
from eegbench.evaluation.configurations import contenders, summary
from eegbench.evaluation.run_record import RunRecord
from eegbench.reporting.comparison_page import comparison_page
from eegbench.reporting.page import Section
from eegbench.reporting.tables import latex, markdown, readable
from eegbench.store.run_folder import runs_under


def finished_records(paths: Sequence[Path]) -> list[RunRecord]:
    runs = list(runs_under(paths))
    if unfinished := [str(run.path) for run in runs if not run.finished]:
        warn(f"These runs are not finished, and are left out:\n{listing(unfinished)}")
    if len(unfinished) == len(runs):
        raise EegbenchError(f"There is no finished run in {', '.join(map(str, paths))}.")
    finished = [run for run in runs if run.finished]
    for run in finished:
        if notice := run.correction_notice():
            warn(notice)
        for text in run.fit_warnings():
            warn(f"{run.path.absolute().name}: {text}")
    return [run.record() for run in finished]


def compare(
    records: Sequence[RunRecord],
    out: Path,
    title: str = "Comparison",
    first: Sequence[Section] = (),
    alerts: Sequence[str] = (),
) -> pd.DataFrame:
    """Write comparison.html, .csv, .md and .tex, and return the readable table. `alerts` head the page."""
    groups = contenders(records)
    table = summary(groups)
    storage.write_csv(out / "comparison.csv", table)
    storage.write_text(out / "comparison.md", markdown(readable(table)))
    storage.write_text(out / "comparison.tex", latex(readable(table)))
    storage.write_text(out / "comparison.html", comparison_page(title, groups, table, first, alerts))
    return readable(table)
