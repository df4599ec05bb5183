"""A user's own recordings, sorted into a folder for each class."""

import os
from collections.abc import Sequence
from pathlib import Path

from eegbench.account import Entry
from eegbench.construct import Text
from eegbench.corpora.column_names import SPLITS
from eegbench.corpora.corpus import Corpus
from eegbench.corpora.folder_contents import contents_of
from eegbench.corpora.folder_subjects import SameIds, subjects_of
from eegbench.corpora.subject_patterns import Placed
from eegbench.errors import EegbenchError, in_words
from eegbench.tasks.labelling import Classes, LabelChoice, Labels

_LAYOUT = "a folder for each class, as in patients/p01.edf and controls/c01.edf"


def folders(
    root: Path | None = None,
    positive: Labels = None,
    negative: Labels = None,
    classes: Classes = None,
    subject_pattern: Text | None = None,
    same_ids: SameIds = None,
    key: str = "dataset",
) -> Corpus:
    """Recordings whose class is the name of their folder. Folders such as `train` and `test` give a split.

    Args:
        root: The folder that holds a folder for each class.
        positive: The folder, or folders, of the clinical positive.
        negative: Those of the controls. Other folders are then left out.
        classes: The folders to tell apart, in place of `positive`. Others are left out.
        subject_pattern: A regular expression for a file's path below its class folder, with a group for the person.
            Without it, a person is a folder below the class, or else a file.
        same_ids: Whether an id in two class folders is `one_person` or `different_people`. Unset, it is one person.
        key: Where these settings lie, for messages.

    Example:
        folders(Path("study"), positive="patients", subject_pattern="^(S[0-9]+)_")
    """
    choice = LabelChoice(key, positive, negative, classes)
    if root is None:
        raise EegbenchError(f"Set {key}.root=DIR, where DIR has {_LAYOUT}.")
    if not os.path.isdir(root):
        raise EegbenchError(f"{key}.root={root} is not a folder. It should have {_LAYOUT}.")
    paths, account = contents_of(root)
    files, loose = _placed(list(paths))
    if not files:
        found = f"its {len(loose)} recordings are in no such folder" if loose else "it has no recordings"
        raise EegbenchError(f"{root} should have {_LAYOUT}, and {found}. With a table of labels, use dataset=table.")
    if len(labels := {file.label for file in files}) == 1:
        raise EegbenchError(
            f"{root} should have {_LAYOUT}, and only {labels.pop()} has recordings. If the classes lie in that folder, "
            f"make it the {key}.root."
        )
    labelling = choice.labelling([{"label": file.label} for file in files], "label")
    places, problems = {}, []
    for file in files:
        try:
            if (place := labelling.label_of({"label": file.label})) is None:
                account.append(labelling.left_out(file.name, {"label": file.label}))
            else:
                places[file] = place
        except EegbenchError as error:
            problems.append(f"{file.name}: {error}")
    subjects, notes = subjects_of(list(places), subject_pattern, same_ids, key)
    problems += [f"{file.name}: does not match {key}.subject_pattern" for file in places if file not in subjects]
    # Without its class, an id sorts as it would in a table, so the two give the same folds.
    needs_its_class = len({file.below for file in files}) < len(files)
    rows = [
        {
            "recording": file.name if needs_its_class else file.below,
            "subject": subject,
            "path": paths[file.name],
            "label": places[file],
            "split": file.split,
        }
        for file, subject in subjects.items()
    ]
    account += [Entry("files", name, False, "is in no class folder") for name in loose]
    if loose:
        notes.append(f"{len(loose)} recordings, such as {loose[0]}, are in no class folder and are left out.")
    if splits := sorted({file.split for file in subjects} - {""}):
        notes.append(f"The folders give the split into {in_words(splits)}, which cv=predefined follows.")
    return Corpus(rows, labelling.notes() + notes, problems, labelling.task, account=account)


def _placed(names: Sequence[str]) -> tuple[list[Placed], list[str]]:
    """The recordings that are in a class folder, and the names of the others."""
    files, loose = [], []
    parts_by_name = {name: name.split("/") for name in names}
    has_splits = any(len(parts) > 2 and parts[0].casefold() in SPLITS for parts in parts_by_name.values())
    if has_splits:
        _refuse_folders_beside_splits({parts[0] for parts in parts_by_name.values() if len(parts) > 1})
    for name, parts in parts_by_name.items():
        split = SPLITS[parts.pop(0).casefold()] if has_splits and len(parts) > 1 else ""
        if len(parts) == 1:
            loose.append(name)
            continue
        label = parts.pop(0)
        if not has_splits and len(parts) > 1 and parts[0].casefold() in SPLITS:
            split = SPLITS[parts.pop(0).casefold()]
        files.append(Placed(name, label, "/".join(parts), split))
    return files, loose


def _refuse_folders_beside_splits(top: set[str]) -> None:
    if others := sorted(name for name in top if name.casefold() not in SPLITS):
        raise EegbenchError(
            f"The folders {in_words(sorted(top - set(others)))} name a split, and {in_words(others)} beside them "
            "do not. Put every class folder into train, validation or test, or rename those."
        )
