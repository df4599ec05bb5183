"""The recordings of an EEG-BIDS folder, and what its tables of participants, sessions and scans say of each."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from eegbench.account import Entry
from eegbench.corpora.column_names import age_unit_in, is_usual_name
from eegbench.corpora.corpus import files_under, not_found
from eegbench.corpora.folder_contents import contents_of
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, Sheet, age_of, find_sheet, is_missing
from eegbench.sheets.cells import age_unit_among
from eegbench.sheets.units import stated_units
from eegbench.signals.readers import SUFFIXES
from eegbench.tasks.spelling import spelling

PARTICIPANTS = "participants.tsv"
IDS = {"participant_id": "subject", "session_id": "session", "filename": "recording"}
"""The columns that say what a row describes."""

_OF_BIDS = (".edf", ".bdf", ".vhdr", ".set")
_COPIES = ("derivatives", "sourcedata")


class BidsFile(NamedTuple):
    """A recording. Its `name`, such as `sub-01_task-rest`, is made of its entities."""

    path: Path
    name: str

    def entity(self, prefix: str) -> str:
        """`rest` for `task`; empty if the name has none."""
        parts = (part.partition("-") for part in self.name.split("_"))
        return next((value for name, _, value in parts if name == prefix), "")

    @property
    def participant(self) -> str:
        """The key of `BidsFolder.people`."""
        return self.entity("sub").casefold()


class BidsFolder:
    """Lists the recordings, and gathers the account, notes and problems of the corpus that is made of them.

    Args:
        root: The folder of participants.tsv.
        key: Where its settings lie, for messages.
        how: A sentence on where to get it.
        signals: The folder of the recordings, if that is not the root.
        age: The name of the age's column, if the user has chosen one.
    """

    def __init__(self, root: Path, key: str, how: str, signals: Path | None = None, age: str | None = None) -> None:
        self.root, self.key, self._how, self._signals = root, key, how, signals or root
        self._age = age
        self.account: list[Entry] = []
        self.notes: list[str] = []
        self.problems: list[str] = []
        self.headings: dict[str, str] = {}
        """As they were written, by column name, in all tables that were read."""
        self.people: dict[str, Row] = {}
        self._tables: dict[Path, dict[tuple[str, ...], Row]] = {}
        self.files = self._recordings()

    def read_participants(self, *columns: str, is_needed: bool = True) -> None:
        """Fill `people`, refuse a folder without recordings, and account for the participants who have none."""
        if (file := self.root / PARTICIPANTS).exists():
            self.people = self._people(file, columns)
        elif is_needed or not self.files:
            raise not_found(PARTICIPANTS, self.root, self.key, self._how)
        if not self.files:
            raise EegbenchError(
                f"{self._signals} has no signal files named like sub-01_task-rest_eeg.edf (or .bdf, .vhdr, .set)."
            )
        seen = {file.participant for file in self.files}
        absent = [row["participant_id"] for name, row in self.people.items() if name not in seen]
        self.account += [Entry("files", name, False, f"in {PARTICIPANTS}, without an EEG file") for name in absent]
        if absent:
            self.notes.append(f"{len(absent)} participants in {PARTICIPANTS} have no EEG file.")

    def person(self, file: BidsFile) -> Row:
        """The row of participants.tsv. Its absence is a problem of the file."""
        if file.participant not in self.people:
            raise EegbenchError(f"belongs to no participant in {PARTICIPANTS}")
        return self.people[file.participant]

    def session(self, file: BidsFile) -> Row:
        """The cells of sessions.tsv, which may lie in the participant's folder or at the top."""
        subject, session = f"sub-{file.entity('sub')}", _id_of(file.entity("ses"))
        shared = self._table(self.root / "sessions.tsv", "participant_id", "session_id")
        own = self._table(self._signals / subject / f"{subject}_sessions.tsv", "session_id")
        if not (row := shared.get((_id_of(subject), session), {}) | own.get((session,), {})):
            return dict.fromkeys(next(iter((own or shared).values()), {}), "")  # it is not listed
        return row

    def scan(self, file: BidsFile) -> Row:
        """The cells of scans.tsv. Few runs need them, so a faulty table only gets a note."""
        subject, session = f"sub-{file.entity('sub')}", f"ses-{file.entity('ses')}"
        row: Row = {}
        for table in (f"{subject}_scans.tsv", f"{session}/{subject}_{session}_scans.tsv"):
            path = self._signals / subject / table
            try:
                row |= self._table(path, "filename").get((_id_of(file.path.name),), {})
            except EegbenchError as error:
                self._tables[path] = {}
                self.notes.append(f"{table} is not read: {str(error).replace(str(path), 'it')}")
        return row

    def cells(self, file: BidsFile, label_column: str = "") -> Row:
        """Those of its participant, session and scan. The more specific count, unless they are missing.

        A label that is missing for a session stays missing, since it may have changed.
        """
        row = dict(self.people.get(file.participant, {}))
        for name, cell in [*self.session(file).items(), *self.scan(file).items()]:
            if name not in row or name == label_column or not is_missing(cell):
                row[name] = cell
        return {name: cell for name, cell in row.items() if name not in IDS}

    def leave_out(self, paths: Iterable[Path], reason: str) -> None:
        """Account for files that are not used."""
        self.account += [Entry("files", self.below_root(path), False, reason) for path in paths]

    def below_root(self, path: Path) -> str:
        """A file's name in the account."""
        return path.relative_to(self.root).as_posix()

    def account_of_ids(self) -> list[Entry]:
        """For the columns that join the tables."""
        joins = {name: heading for name, heading in self.headings.items() if name in IDS}
        return [Entry("columns", heading, True, f"read as the {IDS[name]}") for name, heading in joins.items()]

    def _recordings(self) -> list[BidsFile]:
        recordings, others = contents_of(self._signals) if self._signals.is_dir() else ({}, [])
        by_name, misnamed = defaultdict(list), []
        for path in recordings.values():
            if name := _name_of(path):
                by_name[path.parent, name].append(path)
            elif path.suffix != ".tsv":  # BIDS' own tables may hold nothing but numbers
                misnamed.append(path)
        for path in (self._signals / entry.name for entry in others):
            if name := _name_of(path):  # in an unknown format: it is refused when it is opened
                by_name.setdefault((path.parent, name), [path])
        files = []
        for (_, name), paths in by_name.items():
            chosen = [path for path in paths if path.suffix.lower() in _OF_BIDS] or paths
            self.leave_out([path for path in paths if path not in chosen], "also there in a format of BIDS")
            files += [BidsFile(path, name) for path in chosen]
        self.leave_out(misnamed, "not named like sub-01_task-rest_eeg.edf")
        if misnamed:
            self.notes.append(f"{len(misnamed)} signal files are not named as BIDS names EEG, and are left out.")
        for folder in (self.root, *(self.root / name for name in _COPIES)):
            reason = f"not under {self._signals.name}/" if folder == self.root else f"under {folder.name}/"
            if folder != self._signals:
                self.leave_out(files_under(folder, SUFFIXES), reason)
        return files

    def _people(self, file: Path, columns: Iterable[str]) -> dict[str, Row]:
        rows = self._read(file, "participant_id", *columns)
        if not any(row["participant_id"] for row in rows.values()):
            raise EegbenchError(f"{file} has no entries under participant_id.")
        first_lines: dict[str, int] = {}
        for line, row in rows.items():
            first_line = first_lines.setdefault(row["participant_id"].casefold().removeprefix("sub-"), line)
            if first_line != line:
                raise EegbenchError(
                    f"{file} must list each participant once, and lines {first_line} and {line} have the same id."
                )
        return {subject: rows[line] for subject, line in first_lines.items()}

    def _table(self, file: Path, *ids: str) -> dict[tuple[str, ...], Row]:
        """Rows by their ids; none if there is no such file. It is read once."""
        if file not in self._tables:
            rows: dict[tuple[str, ...], Row] = {}
            for line, row in (self._read(file, *ids) if file.exists() else {}).items():
                if rows.setdefault(tuple(_id_of(row[name]) for name in ids), row) != row:
                    raise EegbenchError(f"{file} must list each {IDS[ids[-1]]} once, and line {line} repeats one.")
            self._tables[file] = rows
        return self._tables[file]

    def _read(self, file: Path, *columns: str) -> dict[int, Row]:
        sheet = find_sheet(file, lambda names: int(set(columns) <= set(names)), ", ".join(columns))
        self.headings = self.headings | sheet.headings if file.name == PARTICIPANTS else sheet.headings | self.headings
        self._convert_ages(file, sheet)
        return sheet.rows

    def _convert_ages(self, table: Path, sheet: Sheet) -> None:
        """To years, from the unit that the table's JSON file states. A unit in the heading is applied later."""
        ages = [name for name in sheet.headings if name == self._age or is_usual_name("age", name)]
        if not (ages := [name for name in ages if age_unit_in(name) == "years"]):
            return
        kind = table.stem.rpartition("_")[2]
        files = dict.fromkeys([self.root / f"{kind}.json", table.with_suffix(".json")])
        units, unread = stated_units(file for file in files if file.exists())
        notes = [f"{name} is no JSON object and is not read, so ages are taken to be years." for name in unread]
        for name in filter(units.__contains__, ages):
            said, unit = f"{kind}.json gives {sheet.headings[name]} in", age_unit_among(units[name].text)
            if not unit:
                notes.append(f"{said} '{units[name].text}', which is no known unit. It is read as years.")
            elif unit != "years":
                notes.append(f"{said} {unit}. It is converted to years.")
                for row in sheet.rows.values():
                    years = age_of(row[name], unit)
                    row[name] = row[name] if math.isnan(years) else str(years)
        self.notes += [note for note in notes if note not in self.notes]


def _name_of(path: Path) -> str:
    """`sub-01` for `sub-01_eeg.edf`. Empty for its sidecar, and for any file that is not named as EEG."""
    place = path.name.lower().rfind("_eeg.")
    return path.name[:place] if place > 0 and path.suffix.lower() != ".json" else ""


def _id_of(cell: str) -> str:
    """`ses-A` as `a`, and `eeg/sub-01_eeg.edf` as `01_eeg.edf`."""
    name = PurePosixPath(cell.replace("\\", "/")).name.casefold()
    return spelling(name.removeprefix("sub-").removeprefix("ses-"))
