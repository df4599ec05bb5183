"""The usual names of a table's columns, and the cells that a column must have to be taken by such a name."""

import re
from collections.abc import Collection

from eegbench.sheets.cells import age_unit_among, age_unit_of
from eegbench.sheets.dates import DateOrder
from eegbench.signals.units import microvolts_per

SPLITS = {"train": "train", "training": "train", "test": "test", "testing": "test", "eval": "test"}
SPLITS |= {"evaluation": "test"} | dict.fromkeys(("validation", "valid", "val"), "validation")
"""By its spellings, each part of a predefined split."""

_PERSON = "(?:subject|subj|sub|participant|patient|pat|pt|person)"
_RECORDING = "(?:eeg|recording|record|rec|acquisition|acq|exam|examination|scan|session|visit|study|measurement)"
_USUAL = {
    "path": r"(?:eeg|edf|data|signal|recording|full|relative)?(?:file(?:name|path)?|path)s?|fname|recording|eeg|edf",
    "subject": rf"{_PERSON}(?:s|id|code|no|nr|num|number)?|id{_PERSON}?|pid|pseudonym",
    "label": r"labels?|(?:clinical|final)?diagnos[ie]s?|dx|(?:diagnostic|study)?group|class(?:label|name)?|category"
    r"|condition|status|outcome|target",
    "events": r"(?:event|seizure|annotation)s?(?:times?|intervals?|file|path)?s?",
    "split": r"(?:data)?split|set|subset|partition|traintest(?:split)?",
    "test_set": r"testset(?:name)?",
    "site": r"(?:study)?(?:site|hospital|centre|center|clinic|institution)(?:id|name|code)?",
    "age": rf"{_PERSON}?age(?:at{_RECORDING})?(?:(?:in)?(?P<unit>y|yrs?|years?|mos?|months?|wks?|weeks?|days?))?",
    "sex": rf"(?:{_PERSON}|biological)?(?:sex|gender)(?:mf|fm)?",
    "date": rf"(?:{_RECORDING}?date(?:time)?|dateof{_RECORDING}|recorded(?:on|at)?|acqtime)(?:[dmy]{{6,8}})?",
    "unit": r"(?:signal|eeg|amplitude|voltage)?units?",
}
"""By role, a pattern for a heading's letters and digits."""
ROLES = tuple(_USUAL)
_YES_OR_NO = {"yes", "no", "y", "n", "true", "false"}
_GROUP_WORDS = {"0", "1", "patient", "control", "healthy"}
_EVENTS = re.compile(r"[0-9] ?[-\u2013] ?[0-9]|\.(?:tsv|csv|csv_bi|txt|xlsx)$")
_BRACKETED = re.compile(r"[(\[]([^)\]]+)[)\]]")
_DATE_ORDERS: dict[DateOrder, str] = {"dmy": "ddmmyy", "mdy": "mmddyy", "ymd": "yymmdd"}


def is_usual_name(role: str, name: str) -> bool:
    """Whether tables use this heading for the role, in any case and with any punctuation."""
    return re.fullmatch(_USUAL[role], _squeezed(name)) is not None


def cells_fit(role: str, cells: Collection[str]) -> bool:
    """Whether a column with a usual name can be what the name suggests. A `patient` of yes and no is nobody's id.

    Args:
        role: One of `ROLES`.
        cells: Those that are not missing.
    """
    values = {cell.casefold() for cell in cells}
    if not values:
        return False
    if role == "path":
        return any(re.search(r"\.[a-z][a-z0-9]{1,5}/?$", value) for value in values)
    if role == "subject":
        is_a_flag = len(values) < len(cells) and values <= _YES_OR_NO | _GROUP_WORDS
        return not is_a_flag
    if role == "site":
        return not values <= _YES_OR_NO
    if role == "label":
        return not values <= SPLITS.keys()
    if role == "split":
        return values <= SPLITS.keys()
    if role == "events":
        return any(map(_EVENTS.search, values))
    if role == "unit":  # it may be a ward
        return sum(microvolts_per(cell) is not None for cell in cells) > len(cells) / 2
    return True


def age_unit_in(name: str) -> str:
    """The unit that a heading such as `Age (months)` states; years if it states none."""
    if (usual := re.fullmatch(_USUAL["age"], _squeezed(name))) and usual["unit"]:
        return age_unit_of(usual["unit"])
    return next(filter(None, map(age_unit_among, [*_BRACKETED.findall(name), name])), "years")


def has_unknown_age_unit(name: str) -> bool:
    """Whether a heading has brackets, as for a unit, and names no unit that is known."""
    bracketed = _BRACKETED.findall(name)
    return bool(bracketed) and not any(map(age_unit_among, [*bracketed, name]))


def date_order_in(name: str) -> DateOrder | None:
    """The order that a heading such as `Date (dd/mm/yyyy)` states."""
    return next((order for order, letters in _DATE_ORDERS.items() if letters in _squeezed(name)), None)


def _squeezed(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
