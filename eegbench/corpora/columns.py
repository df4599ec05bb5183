"""Which column of a user's table has which role, and the account of them all."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pydantic import StrictBool

from eegbench.account import Entry
from eegbench.construct import Text
from eegbench.corpora.column_names import ROLES, age_unit_in, cells_fit, has_unknown_age_unit, is_usual_name
from eegbench.corpora.column_values import PROPERTIES, ColumnValues
from eegbench.corpora.further_columns import FURTHER, ConfoundNames, column_names
from eegbench.errors import EegbenchError, in_words, unknown
from eegbench.sheets import Row, column_name, is_missing
from eegbench.sheets.dates import DateOrder
from eegbench.tasks.labelling import AgeColumn

ColumnChoice = Mapping[str, Text | StrictBool | None] | None
"""The setting `dataset.columns`, whose default is `{}`: by role a heading, or null for no column in that role."""

_ALWAYS_CHECKED = ("site", "age", "sex", "gender", "date")
_NEVER_CONFOUNDS = ("path", "subject", "split", "test_set")
_MOST_LISTED = 40


def chosen_columns(choice: ColumnChoice, key: str, roles: Sequence[str] = ROLES) -> dict[str, str | None]:
    """By role, the name of the column that the user has chosen, or None for none."""
    chosen = {}
    for role, heading in (choice or {}).items():
        if role not in roles:
            raise unknown(f"role in {key}.columns:", role, roles)
        if heading is True:
            raise EegbenchError(f"{key}.columns.{role} must be a heading, or null for no column.")
        chosen[role] = column_name(heading) if heading else None
    return chosen


class Columns:
    """The roles of a table's columns.

    A role goes to the column that the user has chosen, else to the one of the role's own name, else to the only one
    with a usual name. The optional roles are given out at once; `take` gives out the others.

    Args:
        rows: As `read_sheet` gives them.
        choice: The setting `columns`.
        key: Where the settings lie, for messages.
        source: The table's name, for messages.
        roles: Those that `choice` may name.
        optional: Those that are read if a column fits.
        headings: As they were written, by column name.
        confounds: The setting `confounds`.
        target: The setting `target`.
        date_order: The setting `date_order`.

    Example:
        columns = Columns(rows, {"label": "diagnosis"})
        subject, label = columns.need("subject"), columns.need("label")
        entries = [{"subject": row[subject], **columns.properties(row)} for row in rows]
    """

    def __init__(
        self,
        rows: Collection[Row],
        choice: ColumnChoice = None,
        key: str = "dataset",
        source: str = "The table",
        roles: Sequence[str] = ROLES,
        optional: Sequence[str] = PROPERTIES,
        headings: Mapping[str, str] | None = None,
        confounds: ConfoundNames = None,
        target: str | None = None,
        date_order: DateOrder | None = None,
    ) -> None:
        self._key, self._source = key, source
        names = dict.fromkeys(name for row in rows for name in row)
        self._cells = {name: [row[name] for row in rows if not is_missing(row.get(name, ""))] for name in names}
        self._rows = rows
        self._headings = {name: (headings or {}).get(name, name) for name in names if name}
        self._chosen = chosen_columns(choice, key, roles)
        for role, name in self._chosen.items():
            if name is not None and name not in self._headings:
                raise unknown(f"column in {key}.columns.{role}:", name, self._headings)
        self._confounds = column_names(confounds)
        self._target = None if target is None else column_name(target)
        self._taken: dict[str, str] = {}
        self._passed_over: dict[str, str] = {}
        self._notes: list[str] = []
        for role in optional:
            self._take_optional(role)
        reads_gender = self._taken.get("sex") == "sex" and "sex" not in self._chosen
        reads_gender = reads_gender and "gender" not in self._chosen.values()
        self._values = ColumnValues(rows, self._taken, reads_gender, date_order)
        self._readings = self._values.readings()
        self._note_unusable_entries()
        if has_unknown_age_unit(self._taken.get("age", "")):
            self._notes.append(
                f"The numbers under {self.heading(self._taken['age'])} are read as years, since its brackets name no "
                "unit that is known. If they are not years, write (months), (weeks) or (days) there."
            )
        dates = {name: self._values.dates_under(name) for name in self._confounds}
        self._dates_of_confounds = {name: by_cell for name, by_cell in dates.items() if all(by_cell.values())}

    @property
    def age(self) -> AgeColumn | None:
        """For `LabelChoice.labelling`, so that a `target` may name the age by its heading."""
        return AgeColumn(self._taken["age"], self._values.age_unit) if "age" in self._taken else None

    def candidates(self, role: str) -> list[str]:
        """The columns that could have the role. Of several with the same cells, only the first."""
        if role in self._chosen:
            return list(filter(None, [self._chosen[role]]))
        # A file's name may be the subject's id too.
        free = [name for name in self._headings if role == "path" or name not in self._chosen.values()]
        if role in free and (role != "unit" or cells_fit(role, self._cells[role])):
            return [role]
        by_cells: dict[tuple[str, ...], str] = {}
        for name in free:
            is_in_years = role != "age" or age_unit_in(name) == "years"
            is_the_target = name == self._target and role != "age"
            if is_usual_name(role, name) and is_in_years and not is_the_target and cells_fit(role, self._cells[name]):
                by_cells.setdefault(tuple(row.get(name, "") for row in self._rows), name)
        return list(by_cells.values())

    def take(self, role: str) -> str | None:
        """The name of the role's column, which counts as read from now on. Where several fit, the user is asked."""
        found = self.candidates(role)
        if len(found) > 1:
            raise EegbenchError(
                f"In {self._source}, the columns {self._in_words(found)} could each be the {role}. Say which, as in "
                f"{self._override(role, found[0])}."
            )
        if found:
            self._taken[role] = found[0]
        return self._taken.get(role)

    def need(self, role: str, advice: str = "") -> str:
        """Like `take`, for a role that the corpus cannot do without. `advice` ends the error."""
        if (name := self.take(role)) is None:
            listed = ", ".join(list(self._headings.values())[:_MOST_LISTED])
            raise EegbenchError(
                f"{self._source} needs a column named {role}; it has {listed}.\n"
                f"If one of these is the {role}, name it with {self._key}.columns.{role}=HEADING. {advice}".strip()
            )
        return name

    def pass_over(self, name: str, why: str) -> None:
        """Note that a column is not read, and why: a clause such as `it is empty`."""
        self._passed_over[name] = f"not read, since {why}"
        self._notes.append(f"The column {self.heading(name)} is not read, since {why}.")

    def heading(self, name: str) -> str:
        """A column's heading as it was written."""
        return self._headings[name]

    def is_chosen(self, role: str) -> bool:
        """Whether the user has named the role's column."""
        return bool(self._chosen.get(role))

    def is_exact(self, role: str) -> bool:
        """Whether the role's column is known by the user's choice or by the role's own name."""
        return self.is_chosen(role) or self.candidates(role) == [role]

    def cell(self, row: Row, role: str) -> str:
        """Empty if no column has the role."""
        return row.get(self._taken[role], "") if role in self._taken else ""

    def properties(self, row: Row) -> dict[str, Any]:
        """`site`, `age`, `sex`, `order`, `unit` and `further`, for a row of a corpus. Call it after the last `take`."""
        read = self._read()
        further = {name: cell for name, cell in row.items() if name and name not in read}
        for name in self._confounds:
            if read.get(name) in PROPERTIES and name not in _ALWAYS_CHECKED:
                further[name] = self._values.as_text(row, read[name])
            elif name in further and name in self._dates_of_confounds:
                further[name] = self._dates_of_confounds[name].get(further[name], "")
        return self._values.of(row) | {FURTHER: further}

    def notes(self) -> list[str]:
        """What was taken by a usual name, and what could not be read. Refuses a confound that can be none."""
        for role in _NEVER_CONFOUNDS:
            if (name := self._taken.get(role)) in self._confounds:
                raise EegbenchError(f"{self._key}.confounds names {name}, which is the {role}. Remove it there.")
        usual = [
            f"{self.heading(name)} as the {role}"
            for role, name in self._taken.items()
            if role not in self._chosen and name not in (role, "gender") and name in self._read()
        ]
        if not usual:
            return list(self._notes)
        note = f"Columns are read by their usual names: {in_words(usual)}."
        if self._taken.get("subject") == "id" and "subject" not in self._chosen:
            note += f" If {self.heading('id')} counts recordings and not people, the scores will be too good."
        return [f"{note} To change that, set {self._key}.columns.ROLE to a heading, or to null.", *self._notes]

    def account(self) -> list[Entry]:
        """An entry for each column."""
        entries, read = [], self._read()
        for name, heading in self._headings.items():
            roles = [role for role, taken in self._taken.items() if taken == name] or [read.get(name, "")]
            if name in read:
                entries.append(Entry("columns", heading, True, f"read as the {in_words(roles)}"))
            elif name in self._confounds:
                entries.append(Entry("columns", heading, True, "checked as a confound"))
            else:
                reason = self._passed_over.get(name, f"has no role, and is not in {self._key}.confounds")
                entries.append(Entry("columns", heading, False, reason))
        if self._cells.get(""):
            entries.append(Entry("columns", "(no heading)", False, "has no heading"))
        return entries

    def _read(self) -> dict[str, str]:
        """By name, the role of each column that gives a value."""
        read = {name: role for role, name in self._taken.items() if name not in self._readings}
        read |= {name: reading.role for name, reading in self._readings.items() if reading.n_usable}
        if self._target in self._headings:
            read.setdefault(self._target, "target")
        return read

    def _take_optional(self, role: str) -> None:
        found = self.candidates(role)
        if len(found) == 1:
            self._taken[role] = found[0]
        elif found:
            self._passed_over |= dict.fromkeys(found, f"one of several that could be the {role}")
            self._notes.append(
                f"The columns {self._in_words(found)} could each be the {role}, so none is read as that. Say which, "
                f"as in {self._override(role, found[0])}."
            )
        elif role == "age" and role not in self._chosen:
            for name in self._headings:
                if is_usual_name(role, name) and age_unit_in(name) != "years" and name != self._target:
                    self.pass_over(name, f"it is not in years; {self._override(role, name)} converts it")

    def _note_unusable_entries(self) -> None:
        for name, reading in self._readings.items():
            if not reading.n_usable:
                self._passed_over[name] = f"has no entry that is {reading.form}"
            if reading.n_unusable:
                entries = f"{reading.n_unusable} entries under {self.heading(name)}"
                note = f"{entries} are not {reading.form}, and count as unknown."
                if reading.needs_date_order:
                    note += f" Say what comes first with {self._key}.date_order=dmy, mdy or ymd."
                self._notes.append(note)

    def _in_words(self, names: Sequence[str]) -> str:
        return in_words([self.heading(name) for name in names])

    def _override(self, role: str, name: str) -> str:
        override = f"{self._key}.columns.{role}={self.heading(name)}"
        return override if self.heading(name).isidentifier() else f"'{override}'"
