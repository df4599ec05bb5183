"""From settings to a checked cohort and its splits."""

from dataclasses import replace

import numpy as np
import pandas as pd

from eegbench.config.settings import Settings
from eegbench.console import warn
from eegbench.construct import call_with_settings
from eegbench.corpora.corpus import Corpus, index
from eegbench.errors import EegbenchError, listing, unknown
from eegbench.sampling.screening import Screening, screen
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.sampling.splits import Plan
from eegbench.sampling.strata import with_shuffled_labels
from eegbench.sampling.windows import Windowing
from eegbench.signals.recipe import Recipe
from eegbench.simulation.layouts import stand_in


class CohortLoader:
    """A corpus under the settings that say how to read and split it. A mistake in those is refused at once."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.cache = settings, settings.path("cache")
        self.recipe = call_with_settings(Recipe, settings["preprocessing"], "preprocessing")
        self.windowing = call_with_settings(Windowing, settings["windows"], "windows")
        self.plan = Plan.of(settings["cv"])
        if settings["smoke"]:
            is_share = (self.plan.subset or 0) < 1  # a count of recordings would exceed the tiny corpus
            self.plan = replace(self.plan, repeats=1, subset=self.plan.subset if is_share else None)
        self.corpus = _corpus(settings)

    def screen(self, thorough: bool) -> tuple[Screening, list[str]]:
        """The recordings that can be used, and what is wrong with the others."""
        intake = screen(self.corpus.table, self.recipe, self.windowing, self.cache, thorough)
        return intake, self.corpus.problems + intake.problems

    def usable(self) -> Screening:
        intake, problems = self.screen(thorough=self.settings["skip_bad_files"] or bool(self.corpus.problems))
        if problems and not (self.settings["skip_bad_files"] and len(intake.cohort)):
            raise refusal(problems)
        for problem in problems[:20]:
            warn(f"skipped {problem}")
        return intake

    def split(self, intake: Screening, stored_splits: pd.DataFrame | None = None) -> SplitCohort:
        """A stored run keeps its `stored_splits`, whatever its scheme would draw today."""
        cohort, notes = intake.cohort, list(self.corpus.notes)
        if skipped := len(self.corpus.problems) + len(intake.problems):
            notes.append(f"{skipped} recordings with problems were skipped (skip_bad_files).")
        if intake.excluded:
            notes.append(
                f"{len(intake.excluded)} recordings have fewer than {self.windowing.exclude_below} windows, "
                "and are left out."
            )
        if not len(cohort):
            raise EegbenchError(
                f"No recording has {self.windowing.exclude_below} windows. Lower windows.exclude_below."
            )
        if self.settings["shuffle_labels"]:
            rng = np.random.default_rng([self.plan.seed, 3])
            cohort = replace(cohort, table=with_shuffled_labels(cohort.table, rng))
            notes.append("A control run: the labels were shuffled (shuffle_labels), so scores should be at chance.")
        if stored_splits is None:
            splits = self.plan.split(cohort.table, notes)
        else:
            splits = stored_splits.set_axis(pd.Index(cohort.table.recording).get_indexer(stored_splits.recording))
        return SplitCohort(cohort, splits, intake.recipe, notes, intake.warnings, intake.simulated)


def refusal(problems: list[str], most: int = 20) -> EegbenchError:
    return EegbenchError(
        f"{len(problems)} recording{'s' * (len(problems) > 1)} cannot be used:\n{listing(problems, most)}\n"
        "Mend them, or leave them out with skip_bad_files=true."
        + " `eegbench inspect` with the same settings lists all."
        * (len(problems) > most)
    )


def _corpus(settings: Settings) -> Corpus:
    corpus = index(stand_in(settings["dataset"]) if settings["smoke"] else settings["dataset"], settings.path("cache"))
    if settings["exclude"] and not settings["smoke"]:
        for name in set(settings["exclude"]) - set(corpus.table.recording):
            raise unknown("recording in exclude", name, corpus.table.recording[:30])
        corpus.table = corpus.table[~corpus.table.recording.isin(settings["exclude"])].reset_index(drop=True)
        corpus.notes.append(f"{len(set(settings['exclude']))} recordings are left out by the setting exclude.")
        if corpus.table.empty:
            raise EegbenchError("The setting exclude leaves no recording.")
    return corpus
