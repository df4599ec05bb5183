"""Users' tables: how their files are read, and what their cells say."""

from eegbench.sheets.cells import age_of, is_missing, number, sex_of, thousands_notes, unread_notes
from eegbench.sheets.dates import date_of
from eegbench.sheets.reading import MAX_BYTES, Row, Sheet, column_name, find_sheet, read_sheet, read_text

__all__ = [
    "MAX_BYTES",
    "Row",
    "Sheet",
    "age_of",
    "column_name",
    "date_of",
    "find_sheet",
    "is_missing",
    "number",
    "read_sheet",
    "read_text",
    "sex_of",
    "thousands_notes",
    "unread_notes",
]
