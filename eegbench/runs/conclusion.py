"""From the saved scores of every fold to a run's result files."""

from eegbench import storage
from eegbench.evaluation.results import evaluate
from eegbench.reporting.run_page import run_page
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.store.run_folder import RunFolder


def conclude(run: RunFolder, data: SplitCohort) -> None:
    """Write the tables and, last, the page that marks the run as finished."""
    results = evaluate(data, [fold.read() for fold in run.folds()], run.evaluation)
    for name, table in results.tables.items():
        storage.write_csv(run.path / f"{name}.csv", table)
    for path, text in results.texts.items():
        storage.write_text(run.path / path, text)
    run.write_verdicts(results.verdicts)
    storage.write_text(run.report, run_page(run.record()))
