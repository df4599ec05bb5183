"""The TUH EEG Epilepsy Corpus (Veloso et al. 2017)."""

from pathlib import Path
from typing import NamedTuple

from eegbench.construct import Text
from eegbench.corpora import tuh_files
from eegbench.corpora.corpus import Corpus, files_under
from eegbench.corpora.inventory import Inventory, Recording
from eegbench.corpora.pathology import pathology_corpus
from eegbench.errors import in_words
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.labelling import Classes, LabelChoice


class _Counts(NamedTuple):
    """Each is a pair: with epilepsy, and without."""

    recordings: tuple[int, ...]
    patients: tuple[int, ...]

    def __str__(self) -> str:
        recordings, patients = (" + ".join(f"{count:,}" for count in pair) for pair in self)
        return f"{sum(self.recordings):,} recordings ({recordings}) of {patients} patients"


_PUBLISHED = {
    "1.0.0": _Counts((1360, 288), (133, 104)),
    "2": _Counts((1785, 513), (100, 100)),
    "3.0.0": _Counts((2257, 564), (100, 100)),
    "3.1.0": _Counts((2244, 564), (100, 100)),
}
_EPILEPSY = Binary(("no_epilepsy", "epilepsy"))
_LABELS = {"00_epilepsy": 1, "01_no_epilepsy": 0}
_LABELS_OF_EARLY_RELEASES = {"epilepsy": 1, "no_epilepsy": 0}


def tuep(
    root: Path, cache: Path | None = None, key: str = "dataset", classes: Classes = None, target: Text | None = None
) -> Corpus:
    """TUEP in any version: patients with and without epilepsy. It has no split of its own.

    Args:
        root: Any folder above its folders 00_epilepsy and 01_no_epilepsy.
        cache: Age and sex come from the headers, which are read when there is this folder to keep them in.
        key: Where these settings lie, for messages.
        classes: `no_epilepsy` and `epilepsy` in either order, for results with a score for each.
        target: `age`, to predict that in place of epilepsy.
    """
    choice, inventory = LabelChoice(key, classes=classes, target=target), Inventory("TUEP", root)
    folders = {path: tuh_files.folder_above_patient(path, root) for path in files_under(root, (".edf",))}
    # Beside numbered folders, one that is merely called epilepsy is the user's own.
    is_early = not _LABELS.keys() & folders.values() and _LABELS_OF_EARLY_RELEASES.keys() <= set(folders.values())
    labels = _LABELS_OF_EARLY_RELEASES if is_early else _LABELS
    rows = tuh_files.recordings_in_place(folders, "label", labels, inventory)
    if not rows:
        raise tuh_files.absent("tuep", inventory, key)
    rows = inventory.without_repeats(_of_one_class(rows, inventory), tuh_files.name_in_any_release)
    inventory.notes += _count_notes(rows)
    inventory.leave_out_other_formats()
    seizures = list(files_under(root, (".csv", ".csv_bi")))
    inventory.count_unread(seizures, "*.csv, *.csv_bi", "marks of seizures, which do not decide a patient's label")
    return pathology_corpus(tuh_files.with_age_and_sex(rows, cache), inventory, choice, _EPILEPSY)


def _of_one_class(rows: list[Recording], inventory: Inventory) -> list[Recording]:
    """The label is a patient's, so all recordings of a patient who has both are problems."""
    in_both = _patients(rows, 0) & _patients(rows, 1)
    for row in rows:
        if row["subject"] in in_both:
            inventory.refuse(row["path"], "is of a patient who is in both classes, with epilepsy and without")
    return [row for row in rows if row["subject"] not in in_both]


def _patients(rows: list[Recording], label: int) -> set[str]:
    return {row["subject"] for row in rows if row["label"] == label}


def _count_notes(rows: list[Recording]) -> list[str]:
    found = _Counts(
        tuple(sum(row["label"] == label for row in rows) for label in (1, 0)),
        tuple(len(_patients(rows, label)) for label in (1, 0)),
    )
    if found in _PUBLISHED.values():
        return []
    published = in_words([f"{counts} in version {version}" for version, counts in _PUBLISHED.items()])
    return [f"TUEP: found {found}, with + without epilepsy, where the published corpus has {published}."]
