"""What a table's cell says: nothing, a number, an age or a sex."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection

from eegbench.sheets.dates import date_of
from eegbench.sheets.reading import Row

_MISSING = {"", "n/a", "na", "nan", "null", "#n/a", "-", "?", "unknown"}
_SEXES = {"f": "F", "female": "F", "woman": "F", "m": "M", "male": "M", "man": "M"}
MAX_AGE_YEARS = 120
_UNITS_A_YEAR = {"years": 1, "months": 12, "weeks": 365.25 / 7, "days": 365.25, "hours": 365.25 * 24}
_AGE_UNITS = {
    "years": r"y(?:ears?|rs?)?|y[/.]?o|jahre?n?|ans|annees?|anos?|ann[oi]|jaar|jaren|ar|lata?|vuotta",
    "months": r"mo(?:nths?|ns?|s|n)?|mths?|monate?n?|mois|mes(?:es|e|i)?|maand(?:en)?|man[ae]d(?:er)?|miesi[ae]c[ey]?",
    "weeks": r"w(?:eeks?|ks?)?|wochen?|semaines?|semanas?|settiman[ae]|weken|u[gk]er?|veck(?:a|or)|tygodnie?",
    "days": r"d(?:ays?)?|tage?n?|jours?|dias?|giorn[oi]|dag(?:en?|er|ar)?|dni",
    "hours": r"h(?:ours?|rs?)|stunden?|heures?|horas?|ore|uren",
}
"""In English and the larger languages of Europe, without accents. `45H` may be a man of 45."""
_AGE_PART = re.compile(r"([0-9]{1,5}(?:[.,][0-9]+)?)\+?[ -]?([a-z][a-z/. -]*?)\.?(?:,? (?:and )?|(?=[0-9])|$)")
_LONGEST_AGE_CHARACTERS = 50


def is_missing(text: str) -> bool:
    """Whether a cell is empty or holds a placeholder, such as `n/a` or `?`."""
    return text.casefold() in _MISSING


def number(text: str) -> float:
    """A number with a decimal point or comma; NaN for anything else."""
    if "_" in text:  # Python reads 1_2 as 12
        return math.nan
    try:
        value = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def thousands_notes(column: str, cells: Collection[str]) -> list[str]:
    """A note if `1,250` or `1.250`, which `number` reads as 1.25, may stand for 1250.

    That is likely beside values like `980`, or where all have a comma and three digits. Three digits after a point
    are too common to be suspect by themselves.
    """
    numbers = [cell for cell in cells if not math.isnan(number(cell))]
    for mark, name in {",": "comma", ".": "point"}.items():
        marked = [cell for cell in numbers if mark in cell]
        all_fit = all(re.fullmatch(rf"-?[1-9][0-9]{{0,2}}\{mark}[0-9]{{3}}", cell) for cell in marked)
        has_hundreds = any(100 <= abs(number(cell)) < 1000 for cell in numbers if mark not in cell)
        all_have_a_comma = mark == "," and len(marked) == len(numbers)
        if marked and all_fit and (has_hundreds or all_have_a_comma):
            return [
                f"Under {column}, the {name} in {len(marked)} values is read as a decimal {name}. "
                "If it separates thousands, remove it."
            ]
    return []


def age_of(text: str, unit: str = "years") -> float:
    """An age in years, from `45`, `45y`, `6 months` or `2y 6m`. NaN for anything else, such as the placeholder 999.

    Args:
        text: The cell. `89+` counts as 89.
        unit: That of a bare number: years, months, weeks, days or hours.
    """
    age = number(text.rstrip("+")) / _UNITS_A_YEAR[unit]
    if math.isnan(age) and len(text) <= _LONGEST_AGE_CHARACTERS:
        age = _age_with_units(" ".join(_plain(text).split()))
    return age if 0 <= age <= MAX_AGE_YEARS else math.nan


def age_unit_of(word: str) -> str:
    """`years`, `months`, `weeks`, `days` or `hours`, from such a word or its short form. Empty for anything else."""
    bare = re.sub(r"^lebens|[ -]old$", "", _plain(word))
    return next((unit for unit, pattern in _AGE_UNITS.items() if re.fullmatch(pattern, bare)), "")


def age_unit_among(text: str) -> str:
    """The one unit that a phrase such as `in months` names, or else nothing. `day of the EEG` names none."""
    words = re.findall(
        r"[a-z]+", re.sub(r"[a-z]+[ _](?:of(?![ _](?:age|life))|de[rsl]?|du|van)(?![a-z])", "", _plain(text))
    )
    units = {age_unit_of(word) for word in words if len(word) > 1 or len(words) == 1} - {""}
    return units.pop() if len(units) == 1 else ""


def _plain(text: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )


def _age_with_units(text: str) -> float:
    amounts: dict[str, float] = {}
    position = 0
    while found := _AGE_PART.match(text, position):
        # Alone, 45M may be a man of 45. DICOM writes months with three digits, as 006M.
        is_months = found[2] == "m" and ("years" in amounts or re.fullmatch(r"0[0-9]{2}m", text))
        unit = "months" if is_months else age_unit_of(found[2])
        if not unit or unit in amounts:
            return math.nan
        amounts[unit], position = number(found[1]), found.end()
    if not amounts or position < len(text):
        return math.nan
    return sum(amount / _UNITS_A_YEAR[unit] for unit, amount in amounts.items())


def sex_of(text: str) -> str:
    """`F` or `M`, from an English word or its initial. Empty for anything else."""
    return _SEXES.get(text.casefold(), "")


def unread_notes(rows: Collection[Row]) -> list[str]:
    """A note for each of the columns age, sex, gender and date that has unusable entries, with their count."""
    columns: dict[str, tuple[Callable[[str], object], str]] = {
        "age": (lambda text: not math.isnan(age_of(text)), f"a number of years from 0 to {MAX_AGE_YEARS}"),
        "sex": (sex_of, "F, M, female or male"),
        "gender": (sex_of, "F, M, female or male"),
        "date": (date_of, "written with the year first, as 2024-12-31"),
    }
    notes = []
    for name, (is_usable, form) in columns.items():
        entries = [row.get(name, "") for row in rows if name != "gender" or not row.get("sex")]  # sex comes first
        if unusable := [text for text in entries if not is_missing(text) and not is_usable(text)]:
            notes.append(f"{len(unusable)} entries under {name} are not {form}, and count as unknown.")
    return notes
