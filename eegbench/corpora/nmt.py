"""The NMT Scalp EEG Dataset (Khan et al. 2022)."""

from collections import defaultdict
from pathlib import Path

from eegbench.construct import Text
from eegbench.corpora.corpus import Corpus, count_note, files_under, not_found
from eegbench.corpora.inventory import Inventory, Recording, some_of
from eegbench.corpora.pathology import pathology_corpus
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, age_of, read_sheet, read_text, sex_of, unread_notes
from eegbench.tasks.labelling import Classes, LabelChoice

_LABELS = {"normal": 0, "abnormal": 1}
_SPLITS = {"train": "train", "eval": "test"}
_COLUMNS = {
    "recordname": "the file and its subject",
    "label": "the label",
    "loc": "the split",
    "age": "the age",
    "gender": "the sex",
}


def nmt(root: Path, key: str = "dataset", classes: Classes = None, target: Text | None = None) -> Corpus:
    """Labels come from the publisher's Labels.csv and join the files by name. Each recording is another patient.

    Args:
        root: Any folder above Labels.csv and the recordings.
        key: Where these settings lie, for messages.
        classes: `normal` and `abnormal` in either order, for results with a score for each.
        target: `age`, to predict that in place of pathology.
    """
    choice, inventory = LabelChoice(key, classes=classes, target=target), Inventory("NMT", root)
    table = _find_table(inventory, key)
    sheet = read_sheet(table, ["recordname", "label", "loc"])
    files = defaultdict(list)
    for path in files_under(root, (".edf",)):
        files[path.name].append(path)
    rows = []
    for line, row in sheet.items():
        name, label, place = row["recordname"], row["label"].casefold(), row["loc"].casefold()
        if label not in _LABELS or place not in _SPLITS:
            inventory.problems.append(
                f"{table.name}, line {line} ({name}): label must be normal or abnormal, and loc train or eval"
            )
            continue
        rows += [_recording(row, path) for path in files.get(name, [table.parent / label / place / name])]
    rows = [row for row in inventory.without_repeats(rows) if _agrees_with_its_folders(row, table, inventory)]
    inventory.notes += count_note("NMT", len(rows), 2417)
    listed = {row["recordname"] for row in sheet.values()}
    unlisted = [path for name, paths in files.items() if name not in listed for path in paths]
    inventory.leave_out(unlisted, f"not in {table.name}")
    inventory.leave_out_other_formats({row["path"] for row in rows})
    inventory.add_columns(table, sheet.values(), _COLUMNS)
    inventory.notes += [f"NMT: {note}" for note in unread_notes(list(map(_demographics, sheet.values())))]
    return pathology_corpus(rows, inventory, choice)


def _find_table(inventory: Inventory, key: str) -> Path:
    tables = [path for path in files_under(inventory.root, (".csv",)) if path.name.lower() == "labels.csv"]
    if not tables:
        raise not_found("NMT (its Labels.csv)", inventory.root, key, "Fetch it with `eegbench download nmt`.")
    if len(set(map(read_text, tables))) > 1:
        raise EegbenchError(
            f"{inventory.root} has label tables that differ: {some_of(list(map(inventory.below_root, tables)))}.\n"
            f"Keep one, or point {key}.root at the folder of one."
        )
    inventory.leave_out(tables[1:], f"the same as {inventory.below_root(tables[0])}")
    return tables[0]


def _recording(row: Row, path: Path) -> Recording:
    name = Path(row["recordname"]).stem
    return {
        "recording": name,
        "subject": f"nmt-{name}",
        "path": path,
        "label": _LABELS[row["label"].casefold()],
        "split": _SPLITS[row["loc"].casefold()],
        "age": age_of(row.get("age", "")),
        "sex": sex_of(row.get("gender", "")),
    }


def _demographics(row: Row) -> Row:
    """The cells that are read as age and sex, without the publisher's words for an unknown one."""
    return {name: row[name] for name in ("age", "gender") if name in row and row[name] != "not specified"}


def _agrees_with_its_folders(row: Recording, table: Path, inventory: Inventory) -> bool:
    """The publisher files a recording under LABEL/LOC. Folders that hold the table too say nothing about it."""
    path = row["path"]
    for folder in path.parents[:2]:
        name = folder.name.casefold()
        if table.is_relative_to(folder):
            break
        if _LABELS.get(name, row["label"]) != row["label"] or _SPLITS.get(name, row["split"]) != row["split"]:
            column = "label" if name in _LABELS else "loc"
            inventory.refuse(path, f"lies under {folder.name}, which contradicts its {column} in {table.name}")
            return False
    return True
