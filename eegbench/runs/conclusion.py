"""From the saved scores of every fold to a run's result files."""

from urllib.parse import quote

import pandas as pd

from eegbench import storage
from eegbench.evaluation.decisions import detections
from eegbench.evaluation.results import evaluate
from eegbench.evaluation.seizures import event_file
from eegbench.reporting.run_page import run_page
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.store.run_folder import RunFolder


def conclude(run: RunFolder, data: SplitCohort) -> None:
    results = evaluate(data.cohort, data.splits, [fold.read() for fold in run.folds()], run.evaluation)
    for name in ("predictions", "metrics", "groups", "shortcuts", "patients", "fit"):
        if (table := getattr(results, name)) is not None:
            storage.write_csv(run.path / f"{name}.csv", table)
    if results.windows is not None and run.event_window_s:
        _write_events(run, results.windows, run.event_window_s)
    storage.write_text(run.report, run_page(run.record()))


def _write_events(run: RunFolder, windows: pd.DataFrame, window_s: float) -> None:
    """Two trees that szcore-evaluation compares as they are; each repeat has its own tree of detections."""
    known = run.recordings.set_index("recording")
    for name, folds in windows.groupby("recording"):
        recording = known.loc[name]
        file = f"sub-{quote(recording.subject, safe='')}/{quote(str(name), safe='')}_events.tsv"
        storage.write_text(run.path / "events/reference" / file, event_file(recording.events, recording.duration_s))
        for repeat, (_, part) in enumerate(folds.groupby("fold"), 1):
            found = detections(part.onset_s[part.decision == 1].to_numpy(), window_s)
            storage.write_text(run.path / f"events/detected-{repeat}" / file, event_file(found, recording.duration_s))
