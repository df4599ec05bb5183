"""A user's own recordings, listed in a table."""

import os
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any

from eegbench.construct import Text
from eegbench.corpora import events
from eegbench.corpora.corpus import Corpus
from eegbench.corpora.further_columns import FURTHER, demographics_read, further_cells
from eegbench.errors import EegbenchError, listing
from eegbench.sheets import Row, age_of, date_of, number, read_sheet, sex_of, unread_notes
from eegbench.tasks.labelling import Classes, LabelChoice, Labels

_SPLITS = {"": "", "train": "train", "training": "train", "test": "test", "eval": "test", "evaluation": "test"}
_SPLITS |= dict.fromkeys(("validation", "valid", "val"), "validation")
_READ = ("path", "subject", "split", "test_set", "site", "date")


def table(
    table: Path | None = None,
    positive: Labels = None,
    negative: Labels = None,
    root: Path | None = None,
    annotations: Text | None = None,
    key: str = "dataset",
    classes: Classes = None,
    target: Text | None = None,
) -> Corpus:
    """Recordings that a table lists, with the columns `path`, `subject`, and `label`, `events` or a `target`.

    It may also have `split`, `test_set`, `site`, `age`, `sex` and `date`. `dataset.confounds` can name any other.

    Args:
        table: A CSV, TSV or XLSX file. Without it, labels.csv in the `root`.
        positive: The label, or labels, of the clinical positive.
        negative: Those of the controls. Recordings with other labels are then left out.
        root: What the paths are relative to. Without it, the table's folder.
        annotations: Take the events from the files' own annotations of this text.
        key: Where these settings lie, for messages.
        classes: The labels to tell apart, in place of `positive`. Recordings with other labels are left out.
        target: The column of a number to predict, in place of a label.
    """
    choice = LabelChoice(key, positive, negative, classes, target)
    if choice.names_a_task and annotations is not None:
        choice.refuse_beside("annotations")
    if table is None and root is None:
        raise EegbenchError(
            f"Name your label table with {key}.table=labels.csv (columns path, subject, label) and the clinical "
            f"positive with {key}.positive=LABEL.\nTo see a run on simulated data first: eegbench +experiment=demo"
        )
    file = table or Path(root or "") / "labels.csv"
    root = root or file.parent
    sheet = read_sheet(file, ["path", "subject"])
    if not sheet:
        raise EegbenchError(f"{file} has a header and no rows.")
    cells = list(sheet.values())
    notes, labelling = unread_notes(cells), None
    if choice.names_a_task or (annotations is None and "events" not in cells[0]):
        if target is None and "label" not in cells[0]:
            raise EegbenchError(
                f"{file} needs a column named label (or events); it has {', '.join(cells[0])}.\n"
                f"{choice.offer_of_targets(cells)}"
            )
        labelling = choice.labelling(cells, "label")
        if "events" in cells[0]:
            notes.append(f"The column events is not read, since this run predicts {labelling.task.title}.")
    _refuse_near_twins(file, sheet)
    sites = {_site(row).casefold(): _site(row) for row in sorted(sheet.values(), key=_site)}
    label_column = "events" if labelling is None else labelling.column
    read = [*_READ, label_column, *demographics_read(cells)]
    if not any(date_of(row.get("date", "")) for row in cells):
        read.remove("date")
    rows, problems = [], []
    for line, row in sheet.items():
        try:
            entry = _entry(row, root)
            entry |= {"site": sites[_site(row).casefold()], FURTHER: further_cells(row, read)}
            if annotations is not None:
                rows.append(entry | {"events": events.from_annotations(Path(entry["path"]), annotations)})
            elif labelling is None:
                rows.append(entry | {"events": events.from_cell(row["events"], root)})
            elif (label := labelling.label_of(row)) is not None:
                rows.append(entry | {"label": label})
        except EegbenchError as error:
            problems.append(f"{file.name}, line {line} ({row['path']}): {error}")
    _name_recordings(file, rows, root)
    if labelling is None:
        return Corpus(rows, notes, problems, label_column=label_column)
    return Corpus(rows, labelling.notes() + notes, problems, labelling.task, label_column)


def _site(row: Row) -> str:
    return row.get("site", "")


def _entry(row: Row, root: Path) -> dict[str, Any]:
    if not row["path"] or not row["subject"]:
        raise EegbenchError("has no path" if not row["path"] else "has no subject")
    split = row.get("split", "").casefold()
    if split not in _SPLITS:
        raise EegbenchError(f"has the split '{row['split']}'; use train, validation or test")
    path = Path(os.path.abspath(root / os.path.expanduser(row["path"].replace("\\", "/"))))
    decomposed = Path(unicodedata.normalize("NFD", str(path)))  # as macOS names files
    return {
        "path": decomposed if not str(path).isascii() and decomposed.exists() else path,
        "subject": row["subject"],
        "split": _SPLITS[split],
        "test_set": row.get("test_set", ""),
        "age": age_of(row.get("age", "")),
        "sex": sex_of(row.get("sex") or row.get("gender", "")),
        "order": date_of(row.get("date", "")),
    }


def _refuse_near_twins(file: Path, sheet: dict[int, Row]) -> None:
    """`S1` and `s1`, or `007` and `7`, may be one person.

    These slips are refused before any signal is read. The guard of the splits looks for many more, in every corpus.
    """
    spellings = defaultdict(set)
    for row in sheet.values():
        subject = row["subject"]
        whole = re.fullmatch(r"[0-9]{1,15}(?:[.,]0)?", subject)
        spellings[str(int(number(subject))) if whole else "".join(subject.casefold().split())].add(subject)
    if twins := [" and ".join(sorted(names)) for names in spellings.values() if len(names) > 1]:
        raise EegbenchError(
            f"{file} has subject ids that differ only in letter case, spaces or zeros. Spell each person one way, "
            f"and give different people clearly different ids:\n{listing(twins)}"
        )


def _name_recordings(file: Path, rows: list[dict[str, Any]], root: Path) -> None:
    """A recording's id is its path below the root, or below the files' common folder if some lie elsewhere."""
    base = os.path.abspath(root)
    if not all(row["path"].is_relative_to(base) for row in rows):
        base = os.path.commonpath([row["path"].parent for row in rows])
    counts: dict[str, int] = defaultdict(int)
    for row in rows:
        row["recording"] = unicodedata.normalize("NFC", row["path"].relative_to(base).as_posix())
        counts[row["recording"]] += 1
    if twice := [name for name, count in counts.items() if count > 1]:
        raise EegbenchError(f"{file} lists these files more than once; keep one row for each:\n{listing(twice)}")
