"""Any EEG-BIDS folder as a corpus."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eegbench.construct import Text
from eegbench.corpora.annotation_patterns import AnnotationChoice
from eegbench.corpora.bids_events import EventTables
from eegbench.corpora.bids_folder import IDS, PARTICIPANTS, BidsFile, BidsFolder
from eegbench.corpora.column_values import PROPERTIES
from eegbench.corpora.columns import ColumnChoice, Columns, chosen_columns
from eegbench.corpora.corpus import Corpus
from eegbench.corpora.further_columns import ConfoundNames
from eegbench.errors import EegbenchError, unknown
from eegbench.sheets import Row, column_name, is_missing
from eegbench.sheets.dates import DateOrder
from eegbench.tasks.labelling import Classes, LabelChoice, Labels
from eegbench.tasks.spelling import spelling

Choice = Text | Sequence[Text] | None

_ROLES = ("label", *PROPERTIES)
_DEMOGRAPHICS = ("age", "sex", "gender")
"""These are read as what they are, even where they are the label too."""


def bids(
    root: Path,
    label_column: Text | None = None,
    positive: Labels = None,
    negative: Labels = None,
    session: Choice = None,
    task: Choice = None,
    key: str = "dataset",
    classes: Classes = None,
    target: Text | None = None,
    annotations: AnnotationChoice = None,
    ignore_annotations: AnnotationChoice = None,
    columns: ColumnChoice = None,
    date_order: DateOrder | None = None,
    confounds: ConfoundNames = None,
) -> Corpus:
    """An EEG-BIDS folder, labelled by a column of participants.tsv, sessions.tsv or scans.tsv, or by events.tsv.

    Args:
        root: The folder that holds participants.tsv.
        label_column: The column of the groups. With `positive` or `classes`, one with a usual name is found.
        positive: The label, or labels, of the clinical positive.
        negative: Those of the controls. Participants with other labels, or none, are then left out.
        session: Keep only the files of this session, or of these.
        task: Keep only the files of this BIDS task, or of these.
        key: Where these settings lie, for messages.
        classes: The labels to tell apart, in place of `positive`. Participants with other labels are left out.
        target: The column of a number to predict, in place of `label_column`.
        annotations: The types of the events to detect, in place of a label. `seizure` takes SzCORE's types too.
        ignore_annotations: Types that look like those, and are no events.
        columns: By role the heading of its column, as in `{"site": "scanner"}`. None reads no column in that role.
        date_order: `dmy`, `mdy` or `ymd`, for dates that do not show it themselves.
        confounds: Further columns for the shortcut checks.
    """
    choice = LabelChoice(key, positive, negative, classes, target)
    chosen = chosen_columns(columns, key, _ROLES)
    label = chosen.pop("label", None)
    if label_column is not None:
        if label not in (None, column_name(label_column)):
            raise EegbenchError(f"{key}.label_column and {key}.columns.label name two columns. Set one of them.")
        label = column_name(label_column)
    if target is not None and label is not None:
        choice.refuse_beside("label_column")
    if annotations is not None and choice.names_a_task:
        choice.refuse_beside("annotations")
    if annotations is not None and label is not None:
        raise EegbenchError(f"Both {key}.annotations and {key}.label_column say what is predicted. Set one to null.")
    if annotations is None and ignore_annotations is not None:
        raise EegbenchError(f"{key}.ignore_annotations needs {key}.annotations, the types that are events.")
    folder = BidsFolder(root, key, "An EEG-BIDS folder has a participants.tsv at its top.", age=chosen.get("age"))
    folder.read_participants(is_needed=annotations is None and not any(map(folder.session, folder.files)))
    selection = BidsSelection(
        folder, _chosen_files(folder, session, task), label, chosen, confounds, target, date_order
    )
    if annotations is None:
        return selection.with_labels(choice)
    return selection.with_events(EventTables(selection.files, annotations, ignore_annotations, key), choice)


class BidsSelection:
    """Some `files` of a folder, with the roles of their columns. The further arguments are those of `bids`."""

    def __init__(
        self,
        folder: BidsFolder,
        files: Sequence[BidsFile],
        label_column: str | None,
        columns: Mapping[str, str | None],
        confounds: ConfoundNames = None,
        target: str | None = None,
        date_order: DateOrder | None = None,
    ) -> None:
        self.files, self._folder, self._label_column = files, folder, label_column
        cells = {file: folder.cells(file, label_column or column_name(target or "")) for file in files}
        known = [*cells.values(), *folder.people.values()]
        blank = dict.fromkeys((name for row in known for name in row if name not in IDS), "")
        self._cells = {file: blank | row for file, row in cells.items()}
        if label_column is not None and label_column not in blank:
            raise unknown(f"{folder.key}.label_column", label_column, blank)
        # Notes count the entries of the tables, and not the recordings that share one.
        distinct = {(file.participant, *row.values()): row for file, row in self._cells.items()}
        self._rows = list(distinct.values())
        label = {} if label_column in (None, *_DEMOGRAPHICS) else {"label": label_column}
        self._roles = Columns(
            self._rows,
            {**columns, **label},
            folder.key,
            PARTICIPANTS,
            _ROLES,
            headings=folder.headings,
            confounds=confounds,
            target=target,
            date_order=date_order,
        )

    def with_labels(self, choice: LabelChoice) -> Corpus:
        """The corpus of a label, or a number, for each recording."""
        folder, column = self._folder, "" if choice.target is not None else self._take_label(choice)
        labelling = choice.labelling(self._rows_with(column), column, self._roles.age)
        rows, n_unlabelled = [], 0
        for file, cells in self._cells.items():
            try:
                if folder.people or not file.participant:
                    folder.person(file)
                if choice.negative is not None and is_missing(cells[labelling.column]):
                    n_unlabelled += 1
                    folder.leave_out([file.path], f"has no {labelling.column}")
                    continue
                try:
                    label = labelling.label_of(cells)
                except EegbenchError as error:
                    raise EegbenchError(f"{error} in {self._table_of(file, labelling.column)}") from error
                if label is None:
                    folder.account.append(labelling.left_out(folder.below_root(file.path), cells))
                else:
                    rows.append(self._row(file) | {"label": label})
            except EegbenchError as error:
                folder.problems.append(f"{file.path.name}: {error}")
        notes = folder.notes + labelling.notes() + self._roles.notes()
        if n_unlabelled:
            notes.append(f"{n_unlabelled} recordings have no {labelling.column}, and are left out.")
        account = folder.account + folder.account_of_ids() + self._roles.account()
        return Corpus(rows, notes, folder.problems, labelling.task, labelling.column, account)

    def with_events(self, tables: EventTables, choice: LabelChoice) -> Corpus:
        """The corpus of each recording's events."""
        folder, rows = self._folder, []
        for file in self.files:
            try:
                rows.append(self._row(file) | {"events": tables.events_of(file)})
            except EegbenchError as error:
                folder.problems.append(f"{file.path.name}: {error}")
        tables.check()
        notes = folder.notes + self._roles.notes() + choice.notes_beside_events() + tables.notes()
        if folder.people and (unlisted := {file.participant for file in self.files} - set(folder.people)):
            notes.append(f"{len(unlisted)} participants have recordings, and no row in {PARTICIPANTS}.")
        account = folder.account + folder.account_of_ids() + self._roles.account() + tables.account()
        return Corpus(rows, notes, folder.problems, None, "events", account)

    def _take_label(self, choice: LabelChoice) -> str:
        if self._label_column in _DEMOGRAPHICS:
            return self._label_column
        names_labels = choice.positive is not None or choice.classes is not None
        if (self._label_column or names_labels) and (column := self._roles.take("label")):
            return column
        key = choice.key
        raise EegbenchError(
            f"{key}.label_column is not set. Name the column of {PARTICIPANTS} or sessions.tsv that has the groups "
            f"with {key}.label_column=COLUMN.\n{choice.offer_of_targets(self._rows)}\n"
            f"To detect the seizures that events.tsv lists, use {key}.annotations=seizure."
        )

    def _rows_with(self, column: str) -> list[Row]:
        """A label of participants is known even if nobody who has it has a chosen recording."""
        folder = self._folder
        if column and all(self._table_of(file, column) == PARTICIPANTS for file in self.files):
            return list(folder.people.values())
        return self._rows

    def _table_of(self, file: BidsFile, column: str) -> str:
        if column in self._folder.scan(file):
            return "scans.tsv"
        is_of_people = column in next(iter(self._folder.people.values()), {})
        return PARTICIPANTS if is_of_people and column not in self._folder.session(file) else "sessions.tsv"

    def _row(self, file: BidsFile) -> dict[str, Any]:
        if not file.participant:
            raise EegbenchError("has no participant in its name, as sub-01_task-rest_eeg.edf has")
        row = {"recording": file.name, "subject": f"sub-{file.entity('sub')}", "path": file.path}
        return row | self._roles.properties(self._cells[file])


def _chosen_files(folder: BidsFolder, session: Choice, task: Choice) -> list[BidsFile]:
    files = folder.files
    for entity, name, choice in (("ses", "session", session), ("task", "task", task)):
        present = {spelling(value): value for file in folder.files if (value := file.entity(entity))}
        wanted = set()
        for value in [choice] if isinstance(choice, str) else choice or []:
            if (bare := spelling(value.removeprefix(f"{entity}-"))) not in present:
                raise unknown(f"{folder.key}.{name}", value, present.values())
            wanted.add(bare)
        if wanted:
            others = [file.path for file in files if spelling(file.entity(entity)) not in wanted]
            folder.leave_out(others, f"of another {name} than {folder.key}.{name}")
            files = [file for file in files if spelling(file.entity(entity)) in wanted]
    if not files:
        raise EegbenchError(f"No recording is of both {folder.key}.session and {folder.key}.task.")
    return files
