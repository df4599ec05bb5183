"""A user's own recordings, listed in a table."""

import os
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any

from eegbench.construct import Text
from eegbench.corpora import events
from eegbench.corpora.annotations import AnnotatedEvents, AnnotationChoice
from eegbench.corpora.column_names import SPLITS, cells_fit, is_usual_name
from eegbench.corpora.column_values import PROPERTIES
from eegbench.corpora.columns import ColumnChoice, Columns, chosen_columns
from eegbench.corpora.corpus import Corpus
from eegbench.corpora.folder_contents import name_below, unlisted_beside
from eegbench.corpora.further_columns import ConfoundNames
from eegbench.corpora.person_names import visits_among
from eegbench.corpora.unlisted_seizures import notes_on_unlisted_seizures
from eegbench.errors import EegbenchError, listing
from eegbench.sheets import Row, Sheet, find_sheet, is_missing, number
from eegbench.sheets.dates import DateOrder
from eegbench.signals.header import NOTHING_ASSUMED, Assumed
from eegbench.tasks.labelling import Classes, LabelChoice, Labelling, Labels

_NEEDED = ("path", "subject")
_FIT_OF_A_USUAL_NAME, _FIT_OF_AN_EXACT_NAME = 2, 3
"""Two usual names make a better header than one exact name."""


def table(
    table: Path | None = None,
    positive: Labels = None,
    negative: Labels = None,
    root: Path | None = None,
    annotations: AnnotationChoice = None,
    key: str = "dataset",
    classes: Classes = None,
    target: Text | None = None,
    columns: ColumnChoice = None,
    date_order: DateOrder | None = None,
    confounds: ConfoundNames = None,
    ignore_annotations: AnnotationChoice = None,
    assumed: Assumed = NOTHING_ASSUMED,
    cache: Path | None = None,
) -> Corpus:
    """Recordings that a table lists, with the columns `path`, `subject`, and `label`, `events` or a `target`.

    It may also have `split`, `test_set`, `site`, `age`, `sex`, `date` and `unit`. A column may have a usual name in
    place of its own, such as `file` or `diagnosis`.

    Args:
        table: A CSV, TSV or XLSX file. Without it, labels.csv in the `root`.
        positive: The label, or labels, of the clinical positive.
        negative: Those of the controls. Recordings with other labels are then left out.
        root: What the paths are relative to. Without it, the table's folder.
        annotations: Take the events from the files' own annotations with this text, or with these.
        key: Where these settings lie, for messages.
        classes: The labels to tell apart, in place of `positive`. Recordings with other labels are left out.
        target: The column of a number to predict, in place of a label.
        columns: By role the heading of its column, as in `{"label": "diagnosis"}`. None reads no column in that role.
        date_order: `dmy`, `mdy` or `ymd`, for dates that do not show it themselves.
        confounds: Further columns for the shortcut checks.
        ignore_annotations: Texts that look like those of `annotations`, and are no events.
        assumed: No setting: what `preprocessing` says of arrays and text, whose markers may be the annotations.
        cache: No setting. With it, the files' own annotations are searched for seizures that `events` lacks.
    """
    choice = LabelChoice(key, positive, negative, classes, target)
    if choice.names_a_task and annotations is not None:
        choice.refuse_beside("annotations")
    if annotations is None and ignore_annotations is not None:
        raise EegbenchError(f"{key}.ignore_annotations needs {key}.annotations, the texts that are events.")
    annotated = None if annotations is None else AnnotatedEvents(annotations, ignore_annotations, key)
    if table is None and root is None:
        raise EegbenchError(
            f"Name your label table with {key}.table=labels.csv (columns path, subject, label) and the clinical "
            f"positive with {key}.positive=LABEL.\nTo see a run on simulated data first: eegbench +experiment=demo"
        )
    file = table or Path(root or "") / "labels.csv"
    root = root or file.parent
    sheet = _read(file, columns, key)
    roles = Columns(
        list(sheet.rows.values()),
        columns,
        key,
        str(file),
        optional=("split", "test_set", *PROPERTIES),
        headings=sheet.headings,
        confounds=confounds,
        target=target,
        date_order=date_order,
    )
    for role in _NEEDED:
        roles.need(role)
    labelling = _labelling(list(sheet.rows.values()), roles, choice, has_annotations=annotations is not None)
    _refuse_near_twins(file, [roles.cell(row, "subject") for row in sheet.rows.values()])
    rows: list[dict[str, Any]] = []
    problems, account = [], roles.account()
    for line, row in sheet.rows.items():
        try:
            entry = _entry(row, roles, root)
            if annotated is not None:
                rows.append(entry | {"events": annotated.events_of(entry["path"], assumed)})
            elif labelling is None:
                rows.append(entry | {"events": events.from_cell(roles.cell(row, "events"), root, entry["path"])})
            elif (label := labelling.label_of(row)) is not None:
                rows.append(entry | {"label": label})
            else:
                account.append(labelling.left_out(name_below(root, entry["path"]), row))
        except EegbenchError as error:
            problems.append(f"{file.name}, line {line} ({roles.cell(row, 'path')}): {error}")
    _name_recordings(file, rows, root)
    listed, event_files = (
        [_path_of(cell, root) for row in sheet.rows.values() if (cell := roles.cell(row, role))]
        for role in ("path", "events")
    )
    account += unlisted_beside(listed, [file, *event_files], root)
    if annotated is not None:
        annotated.check()
        account += annotated.account()
    notes = roles.notes() + _notes_on_visits([row["subject"] for row in rows])
    if labelling is not None:
        return Corpus(rows, labelling.notes() + notes, problems, labelling.task, labelling.column, account)
    if annotations is None and cache is not None:
        notes += notes_on_unlisted_seizures(rows, cache, assumed, key)
    label_column = "events" if annotations is not None else roles.need("events")
    return Corpus(rows, notes + choice.notes_beside_events(), problems, None, label_column, account)


def _read(file: Path, columns: ColumnChoice, key: str) -> Sheet:
    chosen = chosen_columns(columns, key)

    def fit_of(names: list[str]) -> int:
        fit = 0
        for role in _NEEDED:
            if chosen.get(role, role) in names:
                fit += _FIT_OF_AN_EXACT_NAME
            elif any(is_usual_name(role, name) for name in names):
                fit += _FIT_OF_A_USUAL_NAME
        is_a_row = fit <= _FIT_OF_AN_EXACT_NAME and cells_fit("path", names)  # its label may be `patient`
        return 0 if is_a_row else fit

    remedy = f"If they have other names, give those with {key}.columns.path=HEADING and {key}.columns.subject=HEADING."
    sheet = find_sheet(file, fit_of, ", ".join(_NEEDED), remedy)
    if not sheet.rows:
        raise EegbenchError(f"{file} has a header and no rows.")
    return sheet


def _labelling(rows: list[Row], roles: Columns, choice: LabelChoice, has_annotations: bool) -> Labelling | None:
    """None where events are predicted. Of a column of labels and one of events, the one that is not read is named."""
    labels = [name for name in roles.candidates("label") if _is_filled(rows, name)]
    times = [name for name in roles.candidates("events") if _is_filled(rows, name)]
    if has_annotations:
        for name in times + labels:
            roles.pass_over(name, f"the events come from {choice.key}.annotations")
        return None
    if _predicts_events(roles, choice, bool(labels), bool(times)):
        heading = roles.heading(roles.need("events"))
        for name in labels:
            roles.pass_over(name, f"this run predicts the events under {heading}; {choice.key}.positive changes that")
        return None
    advice = f"Or give it a column named events.\n{choice.offer_of_targets(rows, roles.need('subject'))}"
    column = "" if choice.target is not None else roles.need("label", advice)
    labelling = choice.labelling(rows, column, roles.age)
    for name in roles.candidates("events"):
        if name != labelling.column:
            roles.pass_over(name, f"this run predicts {labelling.task.title}" if name in times else "it is empty")
    return labelling


def _predicts_events(roles: Columns, choice: LabelChoice, labels_are_filled: bool, times_are_filled: bool) -> bool:
    if choice.names_a_task or not roles.candidates("events"):
        return False
    if not labels_are_filled:
        return True
    if not times_are_filled or choice.positive is not None or choice.negative is not None:
        return False
    if roles.is_chosen("label") != roles.is_chosen("events"):
        return roles.is_chosen("events")
    return roles.is_exact("events") or not roles.is_exact("label")


def _is_filled(rows: list[Row], name: str) -> bool:
    return not all(is_missing(row[name]) or row[name].casefold() == "none" for row in rows)


def _entry(row: Row, roles: Columns, root: Path) -> dict[str, Any]:
    for role in _NEEDED:
        if not roles.cell(row, role):
            raise EegbenchError(f"has no {role}")
    split = roles.cell(row, "split")
    if split and split.casefold() not in SPLITS:
        raise EegbenchError(f"has the split '{split}'; use train, validation or test")
    return {
        "path": _path_of(roles.cell(row, "path"), root),
        "subject": roles.cell(row, "subject"),
        "split": SPLITS.get(split.casefold(), ""),
        "test_set": roles.cell(row, "test_set"),
        **roles.properties(row),
    }


def _path_of(cell: str, root: Path) -> Path:
    path = Path(os.path.abspath(root / os.path.expanduser(cell.replace("\\", "/"))))
    decomposed = Path(unicodedata.normalize("NFD", str(path)))  # as macOS names files
    return decomposed if not str(path).isascii() and os.path.exists(decomposed) else path


def _refuse_near_twins(file: Path, subjects: list[str]) -> None:
    """`S1` and `s1`, or `007` and `7`, may be one person.

    These slips are refused before any signal is read. The guard of the splits looks for many more, in every corpus.
    """
    spellings = defaultdict(set)
    for subject in subjects:
        whole = re.fullmatch(r"[0-9]{1,15}(?:[.,]0)?", subject)
        spellings[str(int(number(subject))) if whole else "".join(subject.casefold().split())].add(subject)
    if twins := [" and ".join(sorted(names)) for names in spellings.values() if len(names) > 1]:
        raise EegbenchError(
            f"{file} has subject ids that differ only in letter case, spaces or zeros. Spell each person one way, "
            f"and give different people clearly different ids:\n{listing(twins)}"
        )


def _notes_on_visits(subjects: list[str]) -> list[str]:
    if not (groups := visits_among(subjects)):
        return []
    return [
        f"{sum(map(len, groups))} subject ids differ from another only in an ending, as {' and '.join(groups[0][:2])} "
        "do, and are taken for different people. If they are one person's visits, the scores are too good: give "
        "those one id."
    ]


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
