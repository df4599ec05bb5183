"""The columns of a user's table that are neither label, id nor demographics, and may be named as confounds."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from eegbench.construct import Text
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, age_of, column_name, sex_of

ConfoundNames = Text | Sequence[Text] | None
"""The setting `dataset.confounds`."""

FURTHER = "further"
"""The key of a corpus's row under which its further cells lie, by heading."""


def demographics_read(rows: Collection[Row]) -> list[str]:
    """Those of the headings age, sex and gender that give a value. A sex coded 1 and 2 is a further column."""
    gives_a_value = {
        "age": any(not math.isnan(age_of(row.get("age", ""))) for row in rows),
        "sex": any(sex_of(row.get("sex", "")) for row in rows),
        "gender": any(sex_of(row.get("gender", "")) for row in rows if not row.get("sex")),
    }
    return [heading for heading, is_read in gives_a_value.items() if is_read]


def further_cells(row: Row, read: Collection[str]) -> Row:
    """The cells of a table's row that are under a heading, but not under one that is `read`."""
    return {name: cell for name, cell in row.items() if name and name not in read}


def further_table(recordings: Sequence[str], cells: Sequence[Mapping[str, Any] | None]) -> pd.DataFrame:
    """Text by recording and column name, with "" where a recording has no such cell."""
    rows = []
    for recording, own in zip(recordings, cells, strict=True):
        if not isinstance(own, Mapping | None):
            raise EegbenchError(f"'{FURTHER}' of {recording} must be a dict, such as {{'medication': 'none'}}.")
        rows.append({column_name(str(name)): _as_text(value) for name, value in (own or {}).items()})
    return pd.DataFrame(rows, index=pd.Index(recordings), dtype=object).fillna("")


def column_names(names: ConfoundNames) -> list[str]:
    """One name or several, each once, as `read_sheet` has them."""
    listed = [names] if isinstance(names, str) else names or []
    return list(dict.fromkeys(map(column_name, listed)))


def _as_text(value: Any) -> str:
    return "" if pd.isna(value) is True else str(value).strip()
