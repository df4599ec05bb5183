"""Who was recorded and when, from the fields of an EDF header that are free text."""

import re

from eegbench.signals.dates import day_number

_MAX_AGE_YEARS = 120
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_FIRST_TWO_DIGIT_YEAR = 1985
_DATE_OR_AGE = re.compile(
    rf"(?<![0-9])(?:[0-9]{{1,2}}-(?:{'|'.join(_MONTHS)})-[0-9]{{2,4}}|[0-9]{{1,2}}[./-][0-9]{{1,2}}[./-][0-9]{{2,4}}"
    r"|[0-9]{4}[./-][0-9]{2}[./-][0-9]{2})(?![0-9])|\bage:\s*[0-9]+",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(
    r"x+|0+|[0-9]{1,2}|[a-z]|(fe)?male|unknown|none|anon|anonym(ous|i[sz]ed)?|(no|first|last|sur)?name|patient|subject|id"
)


def private_words(patient: str) -> frozenset[str]:
    """The words of the patient's name and code, in lower case, without dates, sex and placeholders."""
    text = re.sub(r"\bno[ _]name\b", " ", _DATE_OR_AGE.sub(" ", patient).lower())
    return frozenset(word for word in re.findall(r"[^\W_]+", text) if not _PLACEHOLDER.fullmatch(word))


def clock_s(text: str) -> float | None:
    """The start time, in seconds from midnight."""
    parts = re.findall(r"[0-9]+", text)
    if len(parts) != 3:
        return None
    hours, minutes, seconds = map(int, parts)
    return float(hours * 3600 + minutes * 60 + seconds)


def start_day(start_date: str, recording: str) -> int | None:
    """EDF+ has the whole year in the recording field. EDF's own `dd.mm.yy` runs from 1985 to 2084."""
    if stated := re.match(rf"STARTDATE ([0-9]{{1,2}})-({'|'.join(_MONTHS)})-([0-9]{{4}})", recording.upper()):
        return day_number(int(stated[3]), _MONTHS.index(stated[2]) + 1, int(stated[1]))
    parts = re.findall(r"[0-9]+", start_date)
    if len(parts) != 3 or len(parts[2]) > 2:
        return None
    day, month, year = map(int, parts)
    return day_number(_FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100, month, day)


def age_years(patient: str, recording: str) -> float | None:
    """TUH writes `Age:57`; plain EDF+ has a birth date and a start date."""
    if stated := re.search(r"Age:\s*([0-9]+)", patient):
        age = float(stated[1])
    else:
        born, recorded = _year(patient), _year(recording)
        if born is None or recorded is None or born == recorded:  # anonymisers often set both dates to one day
            return None
        age = float(recorded - born)
    return age if 0 <= age <= _MAX_AGE_YEARS else None


def _year(field: str) -> int | None:
    date = re.search(r"\d\d-[A-Z]{3}-([0-9]{4})", field)
    return int(date[1]) if date else None


def sex_of(patient: str) -> str:
    """`F`, `M`, or empty."""
    stated = re.match(r"\S+ ([MF])(?: |$)", patient)
    return stated[1] if stated else ""
