"""The Temple University Hospital corpora: TUAB (Lopez de Diego 2017) and its expansion (Kiessner et al. 2023)."""

import itertools
from pathlib import Path

import pandas as pd

from eegbench.account import Entry
from eegbench.construct import Text
from eegbench.corpora import tuh_files
from eegbench.corpora.corpus import Corpus, count_note, files_under, not_found
from eegbench.corpora.inventory import Inventory, Recording
from eegbench.corpora.pathology import pathology_corpus
from eegbench.corpora.tuh_files import is_tuh_file, patient_number
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, read_sheet
from eegbench.tasks.labelling import Classes, LabelChoice

__all__ = ["TUABEXB_TABLE", "TUAB_TABLE", "is_tuh_file", "patient_number", "tuab", "tuabexb", "with_tuab_dates"]

TUAB_TABLE = "TUAB_description.csv"
TUABEXB_TABLE = "TUABEXB_description.csv"
_TUABEXB_COLUMNS = {
    "path": "the file in release 1, and its date",
    "path_new": "the file in release 2",
    "train": "the split",
    "pathological": "the label",
}


def tuab(
    root: Path, cache: Path | None = None, key: str = "dataset", classes: Classes = None, target: Text | None = None
) -> Corpus:
    """TUAB v2 or v3.

    Args:
        root: Any folder above its train and eval folders.
        cache: Age and sex come from the headers, which are read when there is this folder to keep them in.
        key: Where these settings lie, for messages.
        classes: `normal` and `abnormal` in either order, for results with a score for each.
        target: `age`, to predict that in place of pathology.
    """
    choice, inventory = LabelChoice(key, classes=classes, target=target), Inventory("TUAB", root)
    rows = []
    for path in files_under(root, (".edf",)):
        folders = path.relative_to(root).parts[:-1]
        places = [pair for pair in itertools.pairwise(folders) if pair[1] in ("normal", "abnormal")]
        if places and places[-1][0] in ("train", "eval") and is_tuh_file(path):
            split, label = places[-1]
            rows.append(_row(path, folders, is_train=split == "train", label=int(label == "abnormal")))
        else:
            inventory.refuse(path, "is not a TUH file under train|eval/normal|abnormal")
    if not rows:
        raise tuh_files.absent("tuab", inventory, key)
    rows = inventory.without_repeats(rows, tuh_files.name_in_any_release)
    inventory.notes += count_note("TUAB", len(rows), 2993)
    inventory.leave_out_other_formats()
    return pathology_corpus(tuh_files.with_age_and_sex(rows, cache), inventory, choice)


def tuabexb(
    root: Path,
    table: Path | None = None,
    cache: Path | None = None,
    key: str = "dataset",
    classes: Classes = None,
    target: Text | None = None,
) -> Corpus:
    """The recordings of the TUH EEG Corpus (v1 or v2) that Kiessner et al. have labelled.

    Args:
        root: The folder of that corpus.
        table: The authors' labels. Without it, TUABEXB_description.csv in the `root`.
        cache: As for `tuab`.
        key: Where these settings lie, for messages.
        classes: `normal` and `abnormal` in either order, for results with a score for each.
        target: `age`, to predict that in place of pathology.
    """
    choice, inventory = LabelChoice(key, classes=classes, target=target), Inventory("TUABEXB", root)
    table = table or root / TUABEXB_TABLE
    files: dict[str, list[Path]] = {}
    for path in files_under(root, (".edf",)):
        files.setdefault(path.stem, []).append(path)
    if not files or not table.exists():
        how = tuh_files.access("tuabexb") + f"\nIts labels, {table.name}, come with `eegbench download tuabexb`."
        raise not_found("TUABEXB", root, key, how)
    sheet = read_sheet(table, list(_TUABEXB_COLUMNS))
    rows, unfound = [], []
    for line, row in sheet.items():
        if row["train"].casefold() not in ("true", "false") or row["pathological"] not in ("0", "1"):
            raise EegbenchError(f"{table}, line {line}: train must be True or False, and pathological 0 or 1.")
        paths = files.get(Path(row["path_new"]).stem) or files.get(Path(row["path"]).stem) or []
        if not paths:
            unfound.append(row)
        for path in paths:
            rows.append(
                _row(path, Path(row["path"]).parts, row["train"].casefold() == "true", int(row["pathological"]))
            )
    unlabelled = {path for paths in files.values() for path in paths} - {row["path"] for row in rows}
    rows = inventory.without_repeats(rows, tuh_files.name_in_any_release)
    inventory.notes += count_note("TUABEXB", len(rows), 8879)
    _name_unfound(unfound, table, inventory)
    inventory.count_unread(unlabelled, "*.edf", f"not labelled in {table.name}")
    inventory.add_columns(table, sheet.values(), _TUABEXB_COLUMNS)
    return pathology_corpus(tuh_files.with_age_and_sex(rows, cache), inventory, choice)


def with_tuab_dates(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A copy of a corpus's table whose `order` has the dates that TUAB's paths lost in v3.

    They come from Kiessner et al.'s table of each file's path in v2, in the nearest folder above the file that has it.
    `tuab` leaves them out, so that the table's presence changes only the runs that split by date.
    """
    paths = {row: Path(path) for row, path in table.path[table.order == ""].items()}
    paths = {row: path for row, path in paths.items() if is_tuh_file(path)}
    above = {folder: _tuab_table_above(folder) for folder in {path.parent for path in paths.values()}}
    listed = {file: _tuab_orders(file) for file in set(above.values()) if file}
    orders = {row: listed[file].get(path.stem) for row, path in paths.items() if (file := above[path.parent])}
    orders = {row: order for row, order in orders.items() if order}
    if undated := len(paths) - len(orders):
        cause = (
            f"{TUAB_TABLE} gives none for them"
            if all(above.values())
            else f"`eegbench download tuab` fetches them as {TUAB_TABLE}, which belongs in the corpus's folder"
        )
        notes.append(
            f"THESE FOLDS ARE NOT CHRONOLOGICAL, and so not those of Gemein et al.: the paths of {undated} TUH "
            f"recordings have no date. {cause}."
        )
    return table.assign(order=[orders.get(row, order) for row, order in table.order.items()])


def _row(path: Path, folders: tuple[str, ...], is_train: bool, label: int) -> Recording:
    return tuh_files.recording_of(path, folders) | {"label": label, "split": "train" if is_train else "test"}


def _name_unfound(rows: list[Row], table: Path, inventory: Inventory) -> None:
    """Rows of TUABEXB's table without a file: those that the publisher has withdrawn, and those that a copy lacks."""
    withdrawn = [Path(row["path"]).name for row in rows if not row["path_new"].endswith(".edf")]
    if withdrawn:
        inventory.notes.append(
            f"TUABEXB: {len(withdrawn)} of its rows have no file in the current release of the TUH EEG Corpus."
        )
    reason = f"in {table.name}, but not in the current release"
    inventory.account += [Entry("files", name, False, reason) for name in withdrawn]
    missing = [Path(Path(row["path_new"]).name) for row in rows if row["path_new"].endswith(".edf")]
    inventory.leave_out(missing, f"in {table.name} but not in the corpus's folder")


def _tuab_table_above(folder: Path) -> Path | None:
    return next((file for each in (folder, *folder.parents) if (file := each / TUAB_TABLE).exists()), None)


def _tuab_orders(file: Path) -> dict[str, str]:
    """By the recording's name in either release."""
    orders = {}
    for row in read_sheet(file, ["path", "path_new"]).values():
        old, new = Path(row["path"]), Path(row["path_new"])
        if is_tuh_file(old):
            orders[old.stem] = orders[new.stem] = tuh_files.session_order(old.stem, old.parts)
    return orders
