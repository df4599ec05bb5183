"""When two labels are the same, and what a YAML file makes of a label without quotes."""

import math
import re
from collections.abc import Collection, Iterable
from decimal import Decimal

import yaml

from eegbench.sheets import number


def spelling(label: object) -> str:
    """One spelling for `Yes` and `yes`, or for `1` and `1.0`. A whole number, such as a code, keeps every digit."""
    text = " ".join(str(label).casefold().split())
    value = number(text)
    if math.isnan(value):
        return text
    if text.isdecimal():
        return str(Decimal(text))  # a float holds only 15 digits
    return str(int(value)) if value.is_integer() else f"{value:g}"


def advice_on_quotes(cells: Iterable[str], chosen: Collection[str]) -> list[str]:
    """A sentence for each label that was not chosen, but that YAML would have turned into one that was.

    Settings arrive parsed, so nothing else shows that the user wrote `010`, which is the octal number 8.

    Args:
        cells: The labels of a table.
        chosen: The spellings of the labels that the settings name.
    """
    advice = []
    for cell in sorted(set(cells)):
        value = _read_as_yaml(cell)
        if spelling(value) in chosen and spelling(cell) not in chosen:
            advice.append(f"In a YAML file, {cell} is read as {value}. If you meant {cell}, put it in quotes.")
    return advice


def _read_as_yaml(cell: str) -> object:
    if not re.fullmatch(r"[\w:.+-]+", cell):
        return cell
    try:
        value = yaml.safe_load(cell)
    except (yaml.YAMLError, ValueError):
        return cell
    return value if isinstance(value, int | float) else cell
