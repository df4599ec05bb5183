"""What one job does: its share of a run's folds, and then its share of any permutation test."""

from eegbench.config.settings import Settings
from eegbench.config.unused_settings import warn_of_unused
from eegbench.console import say, warn
from eegbench.errors import EegbenchError
from eegbench.reporting.account_summary import account_lines
from eegbench.reporting.tracking import Tracker
from eegbench.runs.cohort_loader import MOST_LISTED
from eegbench.runs.experiment import Experiment
from eegbench.runs.permutation_test import PermutationTest, with_true_labels
from eegbench.sampling.accounting import without_annotation_texts
from eegbench.store.run_folder import RunFolder


def execute(settings: Settings) -> RunFolder:
    """Do whatever of the run, of its `cv.fold` or of its `permutation` is not done yet."""
    if settings.search:
        raise EegbenchError("search=... belongs to the command `eegbench search`.")
    experiment = Experiment(with_true_labels(settings))
    permutation_test = PermutationTest(experiment, settings) if settings.permutation.n else None
    data = experiment.data
    for line in account_lines(without_annotation_texts(data.account)):
        say(line)
    for warning in [*data.notes, *data.warnings[:MOST_LISTED]]:
        warn(warning)
    if len(data.warnings) > MOST_LISTED:
        warn(f"The report and `eegbench inspect` have {len(data.warnings) - MOST_LISTED} more warnings about signals.")
    warn_of_unused(settings.composed.overrides, settings, experiment.task)
    run = experiment.run
    with Tracker(settings, run.path, run.manifest) as tracker:
        experiment.complete(experiment.wanted_folds, tracker)
        if permutation_test:
            permutation_test.complete()
            permutation_test.conclude()
        if run.finished:
            tracker.results(run.record)
    return run
