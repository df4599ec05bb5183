"""The TUH EEG Seizure Corpus (Shah et al. 2018)."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from eegbench.account import Entry
from eegbench.corpora import events, tuh_files
from eegbench.corpora.corpus import Corpus, files_under
from eegbench.corpora.inventory import Inventory, Recording, some_of
from eegbench.errors import EegbenchError
from eegbench.sheets import read_sheet


class _Counts(NamedTuple):
    recordings: int
    patients: int
    seizures: int

    def __str__(self) -> str:
        return f"{self.recordings:,} recordings, {self.patients:,} patients and {self.seizures:,} seizures"


_RELEASE = "2.0.3"
_PUBLISHED = {"train": _Counts(4664, 579, 2421), "dev": _Counts(1832, 53, 1081), "eval": _Counts(865, 43, 469)}
_SPLITS = {"train": "train", "dev": "validation", "eval": "test"}


def tusz(root: Path, cache: Path | None = None, key: str = "dataset") -> Corpus:
    """TUSZ v2, with the seizures of each recording's `csv_bi` file. Its dev set validates, and its eval set tests.

    Args:
        root: Any folder above its train, dev and eval folders.
        cache: Age and sex come from the headers, which are read when there is this folder to keep them in.
        key: Where these settings lie, for messages.
    """
    inventory = Inventory("TUSZ", root)
    folders = {path: tuh_files.folder_above_patient(path, root) for path in files_under(root, (".edf",))}
    rows = tuh_files.recordings_in_place(folders, "split", _SPLITS, inventory)
    if not rows:
        raise tuh_files.absent("tusz", inventory, key)
    marks = {path.with_suffix(""): path for path in files_under(root, (".csv_bi",))}
    rows = _with_seizures(inventory.without_repeats(rows, tuh_files.name_in_any_release), marks, inventory)
    inventory.notes += _count_notes(rows) + _overlap_notes(rows)
    recordings = {path.with_suffix("") for path in folders}
    inventory.leave_out([path for stem, path in marks.items() if stem not in recordings], "without a recording")
    inventory.leave_out_other_formats()
    by_channel = list(files_under(root, (".csv",)))
    inventory.count_unread(by_channel, "*.csv", "seizures by channel and type; those of the csv_bi files are read")
    return inventory.corpus(tuh_files.with_age_and_sex(rows, cache))


def _with_seizures(rows: list[Recording], marks: dict[Path, Path], inventory: Inventory) -> list[Recording]:
    """The rows whose seizures are known. `marks` has each `csv_bi` file by its path without the suffix."""
    usable, labels = [], Counter[str]()
    for row in rows:
        file = marks.get(row["path"].with_suffix(""))
        if file is None:
            inventory.refuse(row["path"], "has no csv_bi file beside it, so its seizures are unknown; copy it again")
            continue
        try:
            row["events"] = events.from_file(file, row["path"])
            labels.update(_labels(file))
        except EegbenchError as error:
            inventory.refuse(row["path"], str(error))
        else:
            usable.append(row)
    for label, count in sorted(labels.items()):
        is_seizure = label != "bckg"
        reason = "read as a seizure" if is_seizure else "background, as is all time outside a seizure"
        inventory.account.append(Entry("annotations", label, is_seizure, reason, count))
    return usable


def _labels(file: Path) -> list[str]:
    """A recording without seizures has a row of background, so a file without rows has been cut short."""
    labels = [row["label"].casefold() for row in read_sheet(file, ["label"]).values()]
    if not labels:
        raise EegbenchError(f"{file.name} has no rows, not even one of background; copy it again")
    return labels


def _count_notes(rows: list[Recording]) -> list[str]:
    notes = []
    for folder, published in _PUBLISHED.items():
        own = [row for row in rows if row["split"] == _SPLITS[folder]]
        found = _Counts(len(own), len({row["subject"] for row in own}), sum(len(row["events"]) for row in own))
        if found != published:
            notes.append(f"TUSZ {folder}: found {found} where the published version {_RELEASE} has {published}.")
    return notes


def _overlap_notes(rows: list[Recording]) -> list[str]:
    """Folds of subjects are unharmed by a patient in two splits, and the guard refuses any scheme that is harmed."""
    splits, names = defaultdict(set), {}
    for row in rows:
        splits[row["subject"]].add(row["split"])
        names[row["subject"]] = row["recording"].partition("_")[0]
    shared = sorted(names[subject] for subject, own in splits.items() if len(own) > 1)
    if not shared:
        return []
    return [
        f"TUSZ: these patients are in more than one of train, dev and eval, so cv=predefined is refused: "
        f"{some_of(shared)}."
    ]
