"""What is known of each recording beside its signal and its label, and might give the label away."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.corpora.column_names import is_usual_name
from eegbench.corpora.corpus import Corpus
from eegbench.sampling.screening import Screening
from eegbench.sheets import date_of, is_missing, number, thousands_notes
from eegbench.signals.dates import day_in_text
from eegbench.signals.header import Header
from eegbench.signals.montage import Montage
from eegbench.signals.recipe import Recipe
from eegbench.signals.sidecars import bids_task
from eegbench.signals.units import unit_name
from eegbench.tasks.spelling import spelling

SET_UP = "filters and device"
_MOST_CODES = 12
_LEAST_SUBJECTS_A_CODE = 2
"""On average. The ages of ten people are few whole numbers too, and they are no codes."""


@dataclass(frozen=True)
class Confounds:
    """The properties of a cohort's recordings that the shortcut checks read. No model is given them."""

    table: pd.DataFrame
    """Indexed by recording. It always has site, age, sex, recording length, channel layout, sampling rate, date, file
    format and unit, then any of bad channels, reference, filters and device, and BIDS task that differ, and then the
    columns of `dataset.confounds`. A float column is a number, with NaN for unknown. Any other is a category, with ""
    for unknown. Dates are days since 1970, and belong in no output."""
    unread_columns: Sequence[str] = ()
    """The columns of the user's table that nothing reads."""
    from_patient_fields: Sequence[str] = ()
    """Those of age and sex that come from the files' headers. No result is given for groups of them."""


def confounds_of(corpus: Corpus, screening: Screening, notes: list[str]) -> Confounds:
    """Those of the recordings that passed the screening. `notes` gains how each named column was read."""
    cohort, headers = screening.cohort.table, screening.headers
    rates, units = _rates_and_units(headers, cohort.unit.tolist(), screening.recipe)
    columns = {
        "site": cohort.site.tolist(),
        "age": cohort.age.to_numpy(float),
        "sex": cohort.sex.tolist(),
        "recording length": cohort.duration_s.to_numpy(float),
        "channel layout": cohort.layout.tolist(),
        "sampling rate": rates,
        "date": np.array([_day(order, header) for order, header in zip(cohort.order, headers, strict=True)], float),
        "file format": [header.file_format for header in headers],
        "unit": units,
    }
    columns |= _where_they_differ(screening)
    of_dates = [cells for name, cells in corpus.further.items() if name == "date" or is_usual_name("date", str(name))]
    if not all(is_missing(cell) for cells in of_dates for cell in cells):
        # The table has dates that cannot be read, and the files' own may be those of an export.
        columns["date"] = np.where(cohort.order == "", np.nan, columns["date"])
    of_headers = _of_patient_fields(cohort, headers)
    columns |= of_headers
    for name in corpus.confounds:
        cells = ["" if is_missing(cell) else cell for cell in corpus.further[name][cohort.recording]]
        is_the_site = name == "site" and not any(columns["site"])  # of participants.tsv, which sets no strata
        heading = f"{name} (column)" if name in columns and not is_the_site else name
        columns[heading], kind = _as_categories(cells) if is_the_site else _read(cells, cohort.subject.tolist())
        unknown = f", and is unknown for {cells.count('')} of {len(cells)} recordings" if "" in cells else ""
        notes.append(f"The confound {name} is read as {kind}{unknown}.")
        if isinstance(columns[heading], np.ndarray):
            notes += thousands_notes(name, cells)
    table = pd.DataFrame(columns, index=pd.Index(cohort.recording, name="recording"))
    unread = tuple(name for name in corpus.further.columns if name not in corpus.confounds)
    return Confounds(table, unread, tuple(of_headers))


def _where_they_differ(screening: Screening) -> dict[str, np.ndarray | list[str]]:
    """What few corpora have at all, and so is listed only if it is not the same for every recording."""
    cohort = screening.cohort
    found: dict[str, np.ndarray | list[str]] = {
        "bad channels": np.array([signal.findings.n_faulty_channels for signal in cohort.signals], float),
        "reference": screening.references,
        SET_UP: [header.set_up or "not stated" for header in screening.headers],
    }
    tasks = [bids_task(Path(path)).casefold() for path in cohort.table.path]
    if tasks != [
        str(name).casefold() for name in cohort.task.label_names(cohort.labels)
    ]:  # it may be what is predicted
        found["BIDS task"] = tasks
    return {name: values for name, values in found.items() if len(set(values)) > 1}


def _of_patient_fields(cohort: pd.DataFrame, headers: Sequence[Header]) -> dict[str, np.ndarray | list[str]]:
    """Age and sex as the files have them, where the corpus has none at all."""
    found: dict[str, np.ndarray | list[str]] = {}
    if cohort.age.isna().all():
        found["age"] = np.array([header.age for header in headers], float)
    if not any(cohort.sex):
        found["sex"] = [header.sex for header in headers]
    return found


def _day(order: str, header: Header) -> int | None:
    stated = day_in_text(order)
    return header.start_day if stated is None else stated


def _rates_and_units(
    headers: Sequence[Header], true_units: Sequence[str], recipe: Recipe
) -> tuple[list[str], list[str]]:
    """Of the channels that are read, whatever an ECG or a marker channel has."""
    rates, units = [], []
    by_montage: dict[Montage, list[int]] = {}
    for header, true_unit in zip(headers, true_units, strict=True):
        if (montage := recipe.montage(header)) not in by_montage:
            by_montage[montage] = list(recipe.sources(header, true_unit).factors)
        signals, stored_units = by_montage[montage], header.stored_units or header.units
        rates_hz = sorted({header.rates_hz[signal] for signal in signals})
        rates.append(" and ".join(f"{rate_hz:g} Hz" for rate_hz in rates_hz))
        names = {unit_name(unit) for unit in {stored_units[signal] for signal in signals}}
        units.append(" and ".join(sorted(names - {""})))
    return rates, units


def _read(cells: Sequence[str], subjects: Sequence[str]) -> tuple[np.ndarray | list[str], str]:
    """A column's values, and what they were taken for. No cell is quoted: it may hold a name."""
    known = [cell for cell in cells if cell]
    if known and all(map(date_of, known)):
        return np.array([day_in_text(cell) for cell in cells], float), "a date"
    values = np.array([number(cell) for cell in cells])
    n_numbers = int(np.isfinite(values).sum())
    if not known or n_numbers < len(known):
        categories, kind = _as_categories(cells)
        reason = f", since {len(known) - n_numbers} of its entries are not numbers" if n_numbers else ""
        return categories, kind + reason
    if _are_codes(values, subjects):
        categories, kind = _as_categories(["" if math.isnan(value) else str(int(value)) for value in values])
        return categories, f"{kind}, since it has only a few whole numbers"
    return values, "a number"


def _are_codes(values: np.ndarray, subjects: Sequence[str]) -> bool:
    known = {(subject, value) for subject, value in zip(subjects, values, strict=True) if not math.isnan(value)}
    distinct = {value for _, value in known}
    are_few = len(distinct) <= min(_MOST_CODES, len(known) / _LEAST_SUBJECTS_A_CODE)
    return are_few and all(value.is_integer() for value in distinct)


def _as_categories(cells: Sequence[str]) -> tuple[list[str], str]:
    """Cells that differ only as labels may, as `Yes` and `yes` do, are one category."""
    written = {spelling(cell): cell for cell in sorted(set(cells) - {""})}
    kind = "1 category" if len(written) == 1 else f"{len(written)} categories"
    return [written[spelling(cell)] if cell else "" for cell in cells], kind
