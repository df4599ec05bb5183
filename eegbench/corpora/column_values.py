"""The site, age, sex, date and unit of a table's rows. Some cells are understood only from their whole column."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from eegbench.corpora.column_names import age_unit_in, date_order_in
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, age_of, is_missing, sex_of
from eegbench.sheets.cells import MAX_AGE_YEARS
from eegbench.sheets.dates import DateOrder, dates_of, is_ambiguous_date
from eegbench.signals.units import unit_name

PROPERTIES = ("site", "age", "sex", "date", "unit")
_FORMS = {
    "age": f"an age of 0 to {MAX_AGE_YEARS} years",
    "sex": "F, M, female or male",
    "date": "a date that can be read in only one way",
}


class Reading(NamedTuple):
    """How much of one column gives a value."""

    role: str
    form: str
    """What an entry should be."""
    n_usable: int
    n_unusable: int
    needs_date_order: bool


class ColumnValues:
    """Reads the `PROPERTIES` of a table's rows.

    Args:
        rows: All of the table.
        names: By role, the name of its column.
        reads_gender: Whether a column `gender` fills the empty cells under the sex.
        date_order: The setting `date_order`.
    """

    def __init__(
        self, rows: Collection[Row], names: Mapping[str, str], reads_gender: bool, date_order: DateOrder | None
    ) -> None:
        self._rows, self._names, self._reads_gender, self._date_order = rows, dict(names), reads_gender, date_order
        self._sites = {site.casefold(): site for site in sorted({self._cell(row, "site") for row in rows})}
        self.age_unit = age_unit_in(names.get("age", ""))
        self._dates = self.dates_under(names["date"]) if "date" in names else {}

    def of(self, row: Row) -> dict[str, Any]:
        """`site`, `age`, `sex`, `order` and `unit`, as a row of a corpus has them."""
        unit = self._cell(row, "unit")
        if not is_missing(unit) and not unit_name(unit):
            raise EegbenchError(f"has the unit '{unit}'; use V, mV, uV or nV")
        return {
            "site": self._sites[self._cell(row, "site").casefold()],
            "age": age_of(self._cell(row, "age"), self.age_unit),
            "sex": sex_of(self._cell(row, "sex") or self._gender(row)),
            "order": self._dates.get(self._cell(row, "date"), ""),
            "unit": unit_name(unit),
        }

    def as_text(self, row: Row, role: str) -> str:
        """One of the properties in its plain form; empty if it is unknown."""
        value = self.of(row)["order" if role == "date" else role]
        return "" if role == "age" and math.isnan(value) else str(value)

    def dates_under(self, name: str) -> dict[str, str]:
        """For each filled cell of any column its date, or nothing."""
        cells = (row[name] for row in self._rows if not is_missing(row.get(name, "")))
        return dates_of(cells, self._date_order or date_order_in(name))

    def readings(self) -> dict[str, Reading]:
        """By name, for the columns of the age, the sex and the date."""
        readings = {
            name: self._reading(role, [self._cell(row, role) for row in self._rows])
            for role, name in self._names.items()
            if role in _FORMS
        }
        if any(genders := [self._gender(row) for row in self._rows]):
            readings["gender"] = self._reading("sex", genders)
        return readings

    def _reading(self, role: str, cells: Collection[str]) -> Reading:
        filled = [cell for cell in cells if not is_missing(cell)]
        unusable = [cell for cell in filled if not self._gives_a_value(role, cell)]
        needs_date_order = role == "date" and self._date_order is None and any(map(is_ambiguous_date, unusable))
        return Reading(role, _FORMS[role], len(filled) - len(unusable), len(unusable), needs_date_order)

    def _gives_a_value(self, role: str, cell: str) -> bool:
        if role == "age":
            return not math.isnan(age_of(cell, self.age_unit))
        return bool(sex_of(cell) if role == "sex" else self._dates[cell])

    def _cell(self, row: Row, role: str) -> str:
        return row.get(self._names[role], "") if role in self._names else ""

    def _gender(self, row: Row) -> str:
        return row.get("gender", "") if self._reads_gender and not self._cell(row, "sex") else ""
