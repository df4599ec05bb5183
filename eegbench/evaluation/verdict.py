"""The answer to the researcher's question: does the EEG tell anything that the confounds do not?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from eegbench.errors import in_words
from eegbench.evaluation import alike, conditional_test
from eegbench.sampling.confounds import Confounds
from eegbench.tasks.base import Task
from eegbench.tasks.decisions import Scored
from eegbench.tasks.metrics import TAIL, subject_numbers
from eegbench.tasks.resampling import is_cross_validated

Outcome = Literal["shown", "not shown", "cannot be told apart"]

_LEAST_SHARE_LEFT = 0.25
"""Where the confounds leave less of the labels' variance, a test that finds nothing says nothing."""
_MOST_COLUMNS_NAMED = 12


@dataclass(frozen=True)
class Verdict:
    """Of one test set, as verdict.json stores it."""

    outcome: Outcome
    reason: str
    """A clause that follows the outcome."""
    p_value: float | None
    """One-sided. None where no test could be made."""
    checked: Sequence[str]
    same_for_all: Sequence[str]
    not_checked: Sequence[str]
    """Each with its cause."""

    @property
    def sentence(self) -> str:
        """The outcome and its reason."""
        place = " in this cohort" if self.outcome == "cannot be told apart" else ""
        return f"{self.outcome.capitalize()}{place}: {self.reason}."

    @property
    def scope(self) -> list[str]:
        """A sentence each on what was checked, what needed no check, and what could not be checked."""
        lists = {"Checked": self.checked or ["nothing"], "The same for all": self.same_for_all}
        lines = [f"{title}: {', '.join(names)}." for title, names in lists.items() if names]
        return [*lines, f"Not checked: {'; '.join([*self.not_checked, 'whatever nobody has recorded'])}."]


class _Question(NamedTuple):
    """One test set, ready to be tested with the model's scores or with perfect ones."""

    p_value: Callable[[np.ndarray], float]
    scores: np.ndarray
    labels: np.ndarray
    compared: str
    """Among whom, as a phrase."""
    obstacle: str
    """What would stand in the way of a perfect model, as a clause."""
    is_thin: bool
    """Whether the confounds leave little to test."""
    unchecked: Sequence[str]


def judge(task: Task, tested: Scored, confounds: Confounds, n_trained_on: int = 0) -> Verdict:
    """The verdict on one test set's scores.

    Args:
        task: The run's.
        tested: The test rows of all folds.
        confounds: Of at least those recordings.
        n_trained_on: How many of its subjects were tested by a model that had been trained on them.
    """
    verdict, question = _before_the_scores(task, tested, confounds, n_trained_on)
    if question is None:
        return verdict
    p_value = question.p_value(question.scores)
    verdict = replace(verdict, p_value=p_value)
    p_text = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    if p_value <= TAIL:
        reason = f"the EEG tells something about the label{question.compared} (one-sided {p_text})"
        return replace(verdict, outcome="shown", reason=reason)
    if question.is_thin:
        return replace(verdict, reason=f"{question.obstacle}, and what is left shows nothing (one-sided {p_text})")
    reason = (
        f"the scores go with the label no better than luck allows{question.compared} (one-sided {p_text}, "
        f"where {TAIL} is needed)"
    )
    return replace(verdict, outcome="not shown", reason=reason)


def outlook(task: Task, tested: Scored, confounds: Confounds, n_trained_on: int = 0) -> list[str]:
    """Before any training, sentences on what the verdict could be. The scores in `tested` are not used."""
    verdict, question = _before_the_scores(task, tested, confounds, n_trained_on)
    if question is None:
        return [f"No model could be shown to work here: {verdict.reason}.", *verdict.scope]
    if question.is_thin:
        return [f"Only a nearly perfect model could be shown to work here: {question.obstacle}.", *verdict.scope]
    return [f"A good model can be shown to work here{question.compared}.", *verdict.scope]


def _before_the_scores(
    task: Task, tested: Scored, confounds: Confounds, n_trained_on: int
) -> tuple[Verdict, _Question | None]:
    """The verdict `cannot be told apart`, and the question unless that verdict is final."""
    table = confounds.table.loc[tested.recordings.recording.unique()]
    table = table[[name for name in table if task.checks().is_shortcut(name)]]
    verdict = _scope(table, confounds.unread_columns)
    examples = tested.at(task.label_level)
    if examples.label.nunique() < 2:
        return replace(verdict, reason=f"all tested {task.label_level}s have the same label"), None
    if n_trained_on:
        reason = f"{n_trained_on} tested subjects were also trained on, so a model may only have recognised them"
        return replace(verdict, reason=reason), None
    if (examples.groupby("recording").label.nunique() > 1).any():
        question = _within_recordings(task, examples)
        verdict = replace(verdict, checked=["every property of a whole recording"], same_for_all=[], not_checked=[])
    else:
        question = _among_subjects(task, examples, alike.varying(table))
    verdict = replace(verdict, not_checked=[*verdict.not_checked, *question.unchecked])
    if question.p_value(question.labels) > TAIL:
        return replace(verdict, reason=f"{question.obstacle}, so not even a perfect model would stand out"), None
    return verdict, question


def _scope(table: pd.DataFrame, unread_columns: Sequence[str]) -> Verdict:
    n_unknown, varying = (~alike.is_known(table)).sum(), alike.varying(table)
    unknown = [name for name in table if n_unknown[name] == len(table)]
    lacking = [name for name in unknown if f"{name} (column)" not in table]
    not_checked = [f"{in_words(lacking)} (unknown)"] if lacking else []
    if unread_columns:
        named = list(unread_columns[:_MOST_COLUMNS_NAMED])
        if n_more := len(unread_columns) - len(named):
            named.append(f"{n_more} more")
        not_checked.append(f"the table's {in_words(named)} (name what may be a confound in dataset.confounds)")
    return Verdict(
        outcome="cannot be told apart",
        reason="",
        p_value=None,
        checked=[
            f"{name} (unknown for {n_unknown[name]} of {len(table)})" if n_unknown[name] else name for name in varying
        ],
        same_for_all=[name for name in table if name not in varying and name not in unknown],
        not_checked=not_checked,
    )


def _among_subjects(task: Task, examples: pd.DataFrame, table: pd.DataFrame) -> _Question:
    each = examples.groupby(["recording", "subject", "label"], as_index=False)[task.score_columns].mean()
    subjects, labels = subject_numbers(each), task.checks().label_codes(each.label.to_numpy())
    table = table.loc[each.recording]
    test = conditional_test.AmongSubjects(subjects, labels, table)
    is_exact = not is_cross_validated(examples) and not alike.numbers_in(table).size

    def p_value(scores: np.ndarray) -> float:
        return test.association(scores).p_value(is_exact)

    def leaves_little(name: str) -> bool:
        return conditional_test.AmongSubjects(subjects, labels, table[[name]]).share_left() < _LEAST_SHARE_LEFT

    is_thin = test.share_left() < _LEAST_SHARE_LEFT
    obstacle = f"{subjects.max() + 1} subjects are too few"
    if is_thin:
        culprits = [name for name in table if leaves_little(name)]
        named = f"{in_words(culprits, 'or')} alone gives" if culprits else f"{in_words(list(table))} together give"
        obstacle = f"{named} away all or most of the label"
    elif len(table.columns):
        obstacle += f" to allow for {in_words(list(table))}"
    compared = f", among subjects who are alike in {in_words(list(table))}" if len(table.columns) else ""
    return _Question(p_value, each[task.score_columns].to_numpy(float), labels, compared, obstacle, is_thin, [])


def _within_recordings(task: Task, examples: pd.DataFrame) -> _Question:
    """No property of a whole recording can tell its windows apart."""
    each = examples.groupby(["recording", "subject", "onset_s", "label"], as_index=False)[task.score_columns].mean()
    labels, is_exact = task.checks().label_codes(each.label.to_numpy()), not is_cross_validated(examples)

    def p_value(scores: np.ndarray) -> float:
        return conditional_test.within_recordings(each, labels, scores).p_value(is_exact)

    compared = ", among the windows of one recording"
    obstacle = "too few subjects have recordings in which the label changes"
    unchecked = ["the time within a recording, as where events always come at its end"]
    return _Question(p_value, each[task.score_columns].to_numpy(float), labels, compared, obstacle, False, unchecked)
