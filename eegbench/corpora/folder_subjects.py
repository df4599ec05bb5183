"""Whose recording each file of a class folder is. Where the names leave a doubt, the user is asked for a pattern."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Literal, NamedTuple

from eegbench.corpora.person_names import CohortNames, Name, has_a_date
from eegbench.corpora.subject_patterns import Placed, for_a_shell, matched, suggested
from eegbench.errors import EegbenchError, in_words, listing

SameIds = Literal["one_person", "different_people"] | None
"""The setting `dataset.same_ids`."""

_MOST_EXAMPLES = 3
_BIDS_NAME = re.compile(r"(sub-[A-Za-z0-9]+)(?:_[a-z]+-[A-Za-z0-9]+)*(?:_eeg|_raw)*")
_FILE_NAME = r"([^/]+)\.\w+$"
_EACH_FILE = r"(.+)\.\w+$"


class _Owner(NamedTuple):
    """The part of a path that names the person."""

    text: str
    depth: int
    is_folder: bool


def subjects_of(
    files: Sequence[Placed], pattern: str | None, same_ids: SameIds, key: str
) -> tuple[dict[Placed, str], list[str]]:
    """Each file's subject, and notes on how they were found. A file that `pattern` does not match has none."""
    persons: dict[Placed, Hashable]
    if pattern is None:
        owners = _owners(files, key)
        cohort = CohortNames({owner.text for owner in owners.values()})
        _refuse_look_alikes(owners, cohort, key)
        subjects = {file: _subject_id(owner.text) for file, owner in owners.items()}
        persons = {file: cohort.person_of(owner.text, file.label) for file, owner in owners.items()}
        notes = [_how_taken(owners, cohort, key)]
        if same_ids != "different_people":
            notes += _same_numbers(owners, persons, cohort, key)
    else:
        subjects = matched(files, pattern, key)
        persons = dict(subjects)
        people = _examples(subjects.values())
        notes = [f"{key}.subject_pattern gives {len(subjects)} files the subjects {people}."]
    if same_ids == "different_people":
        notes.append("The same id in two class folders is two people, so each id begins with its class.")
        return {file: f"{file.label}/{subject}" for file, subject in subjects.items()}, notes
    return _joined(subjects, persons, notes, same_ids, key), notes


def _owners(files: Sequence[Placed], key: str) -> dict[Placed, _Owner]:
    """The first folder that is more than a session or a condition, or else the file."""
    owners = {}
    by_folder: defaultdict[tuple[str, str], list[Placed]] = defaultdict(list)
    for file in files:
        parts = _parts(file)
        depth = next((depth for depth, part in enumerate(parts[:-1]) if not Name.of(part).is_plain), len(parts) - 1)
        owners[file] = _Owner(parts[depth], depth, is_folder=depth < len(parts) - 1)
        if owners[file].is_folder:
            by_folder[file.label, parts[depth]].append(file)
    for (_, folder), inside in by_folder.items():
        if not _is_a_persons(folder, [_parts(file)[owners[file].depth + 1 :] for file in inside]):
            by_folders = for_a_shell(key, "^" + "[^/]+/" * owners[inside[0]].depth + "([^/]+)/")
            raise EegbenchError(
                f"The folder {folder} in {inside[0].name} may be a person's, or it may hold several people.\n"
                f"If each such folder is one person, add {by_folders}\n"
                f"If the files' names are the people's ids, add {for_a_shell(key, _FILE_NAME)}\n"
                "Otherwise give a regular expression with parentheses around the person's id."
            )
    return owners


def _parts(file: Placed) -> list[str]:
    *folders, name = file.below.split("/")
    return [*folders, PurePosixPath(re.sub(r"(?i)\.gz$", "", name)).stem]


def _is_a_persons(folder: str, paths: Sequence[Sequence[str]]) -> bool:
    """`paths` are those below the folder, in parts."""
    name, inside = Name.of(folder), [Name.of(part) for path in paths for part in path]
    if name.stated_id is not None:
        return all(each.stated_id in (None, name.stated_id) for each in inside)
    if any(number not in name.numbers for each in inside for number in each.ids):
        return False
    if name.ids or (folder.isdecimal() and not has_a_date(folder)):
        return True
    if has_a_date(folder) and not name.words:
        return False
    return all(set(each.words) <= set(name.words) and set(each.numbers) <= set(name.numbers) for each in inside)


def _refuse_look_alikes(owners: Mapping[Placed, _Owner], cohort: CohortNames, key: str) -> None:
    groups: list[list[Placed]] = []
    for label in sorted({file.label for file in owners}):
        # A person's folder stands for all that is in it.
        entries = {
            owner.text if owner.is_folder else file.name: file for file, owner in owners.items() if file.label == label
        }
        alike = cohort.look_alikes({entry: owners[file].text for entry, file in entries.items()})
        groups += [[entries[entry] for entry in group] for group in alike]
    if not groups:
        return
    pattern = suggested(owners, groups, {owner.depth for owner in owners.values()})
    subjects = matched(list(owners), pattern, key) if pattern else {}
    if len({subjects.get(file) for file in groups[0]}) > 1:  # the pattern has found a better way to group them
        by_subject = defaultdict(list)
        for file, subject in subjects.items():
            by_subject[subject].append(file)
        groups = [group for group in by_subject.values() if len(group) > 1]
    examples = [in_words([file.name for file in group[:_MOST_EXAMPLES]]) for group in groups]
    lines = [
        "These look like several recordings of one person, who could then be on both sides of a split:",
        listing(examples, _MOST_EXAMPLES),
        f"Say who is who with {key}.subject_pattern, a regular expression for the path below the class folder with "
        "parentheses around the person's id.",
    ]
    if pattern:
        lines.append(f"{for_a_shell(key, pattern)} would give the subjects {_examples(subjects.values())}.")
        if missed := [file.name for file in owners if file not in subjects]:
            lines.append(f"It does not match {_examples(missed)}.")
    each = "^(.+)/" if all(owner.is_folder for owner in owners.values()) else _EACH_FILE
    raise EegbenchError("\n".join([*lines, f"If they are all different people, add {for_a_shell(key, each)}"]))


def _subject_id(text: str) -> str:
    bids = _BIDS_NAME.fullmatch(text)
    return bids[1] if bids else text


def _how_taken(owners: Mapping[Placed, _Owner], cohort: CohortNames, key: str) -> str:
    folders = [owner.text for owner in owners.values() if owner.is_folder]
    names = [owner.text for owner in owners.values() if not owner.is_folder]
    sentences = []
    if folders:
        sentences.append(f"Subjects are taken from the folders below the class, one person each: {_examples(folders)}.")
    if names:
        people = _examples([_subject_id(name) for name in names])
        sentences.append(f"Subjects are taken from the file names, one person a file: {people}.")
    if any(cohort.names[name].stated_id is None for name in names):
        sentences.append(
            "Such names cannot tell whether two files are of one person. If any are, the scores are too good: name the "
            f"people with {key}.subject_pattern, or use a table."
        )
    return " ".join(sentences)


def _same_numbers(
    owners: Mapping[Placed, _Owner], persons: Mapping[Placed, Hashable], cohort: CohortNames, key: str
) -> list[str]:
    """A note if names such as `AD_01` and `HC_01` are taken for two people."""
    by_number: defaultdict[Hashable, dict[Hashable, Placed]] = defaultdict(dict)
    for file, owner in owners.items():
        if (number := cohort.number_of(owner.text)) is not None:
            by_number[number].setdefault(persons[file], file)
    shared = [[file.name for file in files.values()] for files in by_number.values() if len(files) > 1]
    if not shared:
        return []
    return [
        f"Names such as {in_words(shared[0][:2])} share a number, and are taken for different people. If they are one "
        f"person, put only the number in the parentheses of {key}.subject_pattern."
    ]


def _joined(
    subjects: Mapping[Placed, str], persons: Mapping[Placed, Hashable], notes: list[str], same_ids: SameIds, key: str
) -> dict[Placed, str]:
    """One subject for an id that is in several class folders. Two people taken for one can leak nothing."""
    by_person: defaultdict[Hashable, list[Placed]] = defaultdict(list)
    for file in subjects:
        by_person[persons[file]].append(file)
    shared = [files for files in by_person.values() if len({file.label for file in files}) > 1]
    joined = dict(subjects)
    for files in shared:
        joined |= dict.fromkeys(files, min(subjects[file] for file in files))
    if shared:
        example = in_words(list({file.label: file.name for file in shared[0]}.values()))
        note = f"{len(shared)} ids are in several class folders, as in {example}. Each is taken for one person"
        advice = f". If they are different people, set {key}.same_ids=different_people" if same_ids is None else ""
        notes.append(f"{note}, who stays on one side of every split{advice}.")
    return joined


def _examples(subjects: Collection[str]) -> str:
    distinct = sorted(set(subjects))
    more = [f"{len(distinct) - _MOST_EXAMPLES} more"] if len(distinct) > _MOST_EXAMPLES else []
    return in_words([*distinct[:_MOST_EXAMPLES], *more])
