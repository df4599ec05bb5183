"""The nested folds of Del Pup et al. (2025), subject for subject as their scripts make them."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.construct import Natural
from eegbench.sampling.schemes import Folds, Roles, nested_lnso
from eegbench.sampling.strata import Strata

_AUTHORS_SEED = 83136297
_AUTHORS_OUTER_FOLDS = 10
_AUTHORS_INNER_FOLDS = (10, 5)  # five in the search for augmentations
_MOST_NAMED = 5
_CONTROL = 0
_PATIENT = 1


@dataclass(frozen=True)
class _Stratum:
    """The controls or the patients of one corpus, in the order that the authors shuffle them from."""

    corpus: str
    label: int
    names: Sequence[str]

    @property
    def subjects(self) -> list[str]:
        return [f"{self.corpus}/sub-{name}" for name in self.names]


_STRATA = (
    _Stratum(
        "ds002778", _CONTROL, "hc1 hc10 hc18 hc2 hc20 hc21 hc24 hc25 hc29 hc30 hc31 hc32 hc33 hc4 hc7 hc8".split()
    ),
    _Stratum("ds002778", _PATIENT, "pd11 pd12 pd13 pd14 pd16 pd17 pd19 pd22 pd23 pd26 pd28 pd3 pd5 pd6 pd9".split()),
    _Stratum("ds003490", _CONTROL, [f"{number:03d}" for number in (*range(28, 51), 3, 5)]),
    _Stratum("ds003490", _PATIENT, [f"{number:03d}" for number in (*range(6, 28), 1, 2, 4)]),
    _Stratum("ds004584", _CONTROL, [f"{number:03d}" for number in range(101, 141)]),
    _Stratum("ds004584", _PATIENT, [f"{number:03d}" for number in range(1, 101)]),
    _Stratum("ds004148", _CONTROL, [f"{number:02d}" for number in range(1, 61)]),
)
_ALWAYS_TRAINED = _Stratum("ds004584", _CONTROL, [str(number) for number in range(141, 150)])
_FOUR_CORPORA = {subject: each.label for each in (*_STRATA, _ALWAYS_TRAINED) for subject in each.subjects}
_TWO_CORPORA = {name: label for name, label in _FOUR_CORPORA.items() if name.startswith(("ds002778", "ds003490"))}


def transformeeg_folds(
    table: pd.DataFrame, notes: list[str], n_outer: Folds, n_inner: Folds, stratify: Strata, shuffle_seed: Natural
) -> Roles:
    """TransformEEG's nested folds. Fold o * n_inner + i is the authors' outer fold o + 1 with their inner fold i + 1.

    Subjects keep their folds when others are missing. With other subjects or other settings there are no authors'
    folds, so those of `nested_lnso` are drawn from `shuffle_seed`. A note says either.

    Args:
        table: A row for each recording, with subjects named as in `ds002778/sub-hc1`.
        notes: Gains a sentence for each way in which the folds or the cohort are not the authors'.
        n_outer: The number of test sets. The authors have 10.
        n_inner: The number of validation sets for each of them. The authors have 10 or 5.
        stratify: The columns that are balanced across folds. The authors have label and site.
        shuffle_seed: 0 stands for the authors' own shuffle.

    Returns:
        For each fold, the role of each row: train, validation or test.
    """
    obstacle = _other_settings(n_outer, n_inner, stratify, shuffle_seed) or _other_subjects(table)
    if obstacle is None:
        roles = [_roles(table, outer, inner, n_inner) for outer in range(n_outer) for inner in range(n_inner)]
        if all({"train", "validation", "test"} <= set(fold) for fold in roles):
            notes += _cohort_notes(table)
            return roles
        obstacle = f"{table.subject.nunique()} subjects would leave some of their test or validation sets empty"
    notes.append(f"These are not the authors' folds, since {obstacle}. They are drawn as by cv=nested_lnso.")
    return nested_lnso(table, np.random.default_rng(shuffle_seed), n_outer, n_inner, stratify)


def _other_settings(n_outer: int, n_inner: int, stratify: Strata, shuffle_seed: int) -> str | None:
    is_theirs = {
        f"cv.seed={shuffle_seed}": shuffle_seed == 0,
        f"cv.n_outer={n_outer}": n_outer == _AUTHORS_OUTER_FOLDS,
        f"cv.n_inner={n_inner}": n_inner in _AUTHORS_INNER_FOLDS,
        f"cv.stratify=[{','.join(stratify)}]": set(stratify) == {"label", "site"},
    }
    if changed := [setting for setting, same in is_theirs.items() if not same]:
        return f"the paper has none with {' and '.join(changed)}"
    return None


def _other_subjects(table: pd.DataFrame) -> str | None:
    if strangers := set(table.subject) - set(_FOUR_CORPORA):
        return f"{len(strangers)} subjects are not in TransformEEG's cohort ({_examples(strangers)})"
    return None


def _roles(table: pd.DataFrame, outer: int, inner: int, n_inner: int) -> np.ndarray:
    role_of: dict[str, str] = {}
    for stratum in _STRATA:
        subjects = stratum.subjects
        random.Random(_AUTHORS_SEED).shuffle(subjects)
        # The patients are one fold ahead of the controls, which evens out the sizes of the joined folds.
        ahead = 1 if stratum.label == _PATIENT else 0
        test = _chunks(subjects, _AUTHORS_OUTER_FOLDS)[(outer + ahead) % _AUTHORS_OUTER_FOLDS]
        others = [subject for subject in subjects if subject not in test]
        validation = _chunks(others, n_inner)[(inner + ahead) % n_inner]
        role_of |= dict.fromkeys(test, "test") | dict.fromkeys(validation, "validation")
    return np.array([role_of.get(subject, "train") for subject in table.subject], object)


def _chunks(subjects: Sequence[str], count: int) -> list[Sequence[str]]:
    """Consecutive parts, each an even share of what is left, rounded half up."""
    chunks = []
    for chunks_left in range(count, 0, -1):
        size = int(len(subjects) / chunks_left + 0.5)
        chunks.append(subjects[:size])
        subjects = subjects[size:]
    return chunks


def _cohort_notes(table: pd.DataFrame) -> list[str]:
    present = set(table.subject)
    notes = []
    expected = _TWO_CORPORA if present <= set(_TWO_CORPORA) else _FOUR_CORPORA
    if missing := set(expected) - present:
        notes.append(
            f"The cohort is not the authors': it lacks {len(missing)} of their {len(expected)} subjects "
            f"({_examples(missing)}). The others are in the authors' folds."
        )
    if relabelled := set(table.subject[table.label != table.subject.map(expected)]):
        notes.append(
            f"The cohort is not the authors': {len(relabelled)} subjects have another label "
            f"({_examples(relabelled)}). They stay in the authors' folds."
        )
    if untested := present & set(_ALWAYS_TRAINED.subjects):
        notes.append(
            f"As in the authors' folds, {len(untested)} controls of ds004584 (from sub-141 on) are always trained on "
            "and never tested. cv=nested_lnso tests everyone."
        )
    return notes


def _examples(subjects: set[str]) -> str:
    shown = ", ".join(sorted(subjects)[:_MOST_NAMED])
    return f"{shown}, ..." if len(subjects) > _MOST_NAMED else shown
