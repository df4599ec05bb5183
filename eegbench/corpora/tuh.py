"""The Temple University Hospital corpora: TUAB (Lopez de Diego 2017) and its expansion (Kiessner et al. 2023)."""

import itertools
import re
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.construct import Text
from eegbench.corpora.corpus import Corpus, count_note, files_under, not_found
from eegbench.corpora.pathology import pathology_corpus
from eegbench.errors import EegbenchError
from eegbench.sheets import read_sheet
from eegbench.signals.header import Header
from eegbench.signals.scan import scan
from eegbench.tasks.labelling import Classes, LabelChoice

ACCESS = (
    "It is free but licensed: apply at https://isip.piconepress.com/projects/nedc/html/tuh_eeg/ "
    "and copy {folder} with the rsync command given there."
)
TUAB_TABLE = "TUAB_description.csv"
TUABEXB_TABLE = "TUABEXB_description.csv"
_NAME = re.compile(r"([0-9]{8}|[a-z]{8})_s([0-9]{3})_t[0-9]{3}")
_DATED_SESSION = re.compile(r"s[0-9]{3}_([0-9]{4})(?:_([0-9]{2})_([0-9]{2}))?")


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
    choice = LabelChoice(key, classes=classes, target=target)
    rows, problems = [], []
    for path in files_under(root, (".edf",)):
        folders = path.relative_to(root).parts[:-1]
        places = [pair for pair in itertools.pairwise(folders) if pair[1] in ("normal", "abnormal")]
        if places and places[-1][0] in ("train", "eval") and _NAME.fullmatch(path.stem):
            split, label = places[-1]
            rows.append(_row(path, folders, is_train=split == "train", label=int(label == "abnormal")))
        else:
            problems.append(f"{path.relative_to(root)}: is not a TUH file under train|eval/normal|abnormal")
    if not rows:
        raise not_found("TUAB", root, key, ACCESS.format(folder="tuh_eeg_abnormal"))
    return pathology_corpus(_with_age_and_sex(rows, cache), count_note("TUAB", len(rows), 2993), problems, choice)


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
    choice = LabelChoice(key, classes=classes, target=target)
    table = table or root / TUABEXB_TABLE
    files: dict[str, list[Path]] = {}
    for path in files_under(root, (".edf",)):
        files.setdefault(path.stem, []).append(path)
    if not files or not table.exists():
        how = ACCESS.format(folder="tuh_eeg") + f"\nIts labels, {table.name}, come with `eegbench download tuabexb`."
        raise not_found("TUABEXB", root, key, how)
    sheet = read_sheet(table, ["path", "path_new", "train", "pathological"])
    rows, without_path = [], 0
    for line, row in sheet.items():
        if row["train"].casefold() not in ("true", "false") or row["pathological"] not in ("0", "1"):
            raise EegbenchError(f"{table}, line {line}: train must be True or False, and pathological 0 or 1.")

        paths = files.get(Path(row["path_new"]).stem) or files.get(Path(row["path"]).stem) or []
        without_path += not paths and not row["path_new"].endswith(".edf")
        for path in paths:
            rows.append(
                _row(path, Path(row["path"]).parts, row["train"].casefold() == "true", int(row["pathological"]))
            )
    notes = count_note("TUABEXB", len(rows), 8879)
    if without_path:
        notes.append(f"TUABEXB: {without_path} of its rows have no file in the current release of the TUH EEG Corpus.")
    return pathology_corpus(_with_age_and_sex(rows, cache), notes, [], choice)


def with_tuab_dates(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A copy of a corpus's table whose `order` has the dates that TUAB's paths lost in v3.

    They come from Kiessner et al.'s table of each file's path in v2, in the nearest folder above the file that has it.
    `tuab` leaves them out, so that the table's presence changes only the runs that split by date.
    """
    paths = {row: Path(path) for row, path in table.path[table.order == ""].items()}
    paths = {row: path for row, path in paths.items() if _NAME.fullmatch(path.stem)}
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


def is_tuh_file(path: str) -> bool:
    """Whether a file is named as TUH names its recordings."""
    return bool(_NAME.fullmatch(Path(path).stem))


def patient_number(name: str) -> str:
    """Later releases write the patient's number in base 26, with letters for digits."""
    if name.isdigit():
        return name
    return f"{sum((ord(letter) - ord('a')) * 26**place for place, letter in enumerate(reversed(name))):08d}"


def _row(path: Path, folders: tuple[str, ...], is_train: bool, label: int) -> dict[str, Any]:
    return {
        "recording": path.stem,
        "subject": patient_number(path.stem.partition("_")[0]),
        "path": path,
        "label": label,
        "split": "train" if is_train else "test",
        "order": _order(path.stem, folders),
    }


def _order(name: str, folders: tuple[str, ...]) -> str:
    """The date of the session's folder and then the session's number; empty without a date."""
    dates = [found for folder in folders if (found := _DATED_SESSION.fullmatch(folder))]
    return f"{'-'.join(dates[-1].groups('00'))} {name.split('_')[1]}" if dates else ""


def _tuab_table_above(folder: Path) -> Path | None:
    return next((file for each in (folder, *folder.parents) if (file := each / TUAB_TABLE).exists()), None)


def _tuab_orders(file: Path) -> dict[str, str]:
    """By the recording's name in either release."""
    orders = {}
    for row in read_sheet(file, ["path", "path_new"]).values():
        old, new = Path(row["path"]), Path(row["path_new"])
        if _NAME.fullmatch(old.stem):
            orders[old.stem] = orders[new.stem] = _order(old.stem, old.parts)
    return orders


def _with_age_and_sex(rows: list[dict[str, Any]], cache: Path | None) -> list[dict[str, Any]]:
    if cache is not None:
        for row, header in zip(rows, scan([row["path"] for row in rows], cache), strict=True):
            if isinstance(header, Header):
                row |= {"age": header.age, "sex": header.sex}
    return rows
