"""Units of voltage, as files spell them."""

import re
import unicodedata

_PREFIXES = {1e-3: "n nano н", 1.0: "u μ mu mc micro mikro мк", 1e3: "m milli м"}
_MICROVOLTS_PER = {prefix: factor for factor, prefixes in _PREFIXES.items() for prefix in prefixes.split()} | {"": 1e6}
_UNIT_NAMES = {1e-3: "nV", 1.0: "uV", 1e3: "mV", 1e6: "V"}
_VOLTAGE = re.compile(r"[\[(]? *(?:([^\W\d_]+?)[ ._-]*)?(?:v|volts?|\N{CYRILLIC SMALL LETTER VE})\.? *[\])]?")


def microvolts_per(unit: str) -> float | None:
    """The size of `unit` in microvolts, in any spelling; None if it is no voltage.

    A sign before the V, as in `.V` or `?V`, is what remains of a prefix, and makes the unit unknown.
    """
    match = _VOLTAGE.fullmatch(unicodedata.normalize("NFKC", unit.strip(" \t\r\n")).lower())
    return _MICROVOLTS_PER.get(match[1] or "") if match and not match[0].startswith(" ") else None


def unit_name(unit: str) -> str:
    """One spelling for each voltage, such as `uV`; empty for anything else."""
    factor = microvolts_per(unit)
    return _UNIT_NAMES[factor] if factor else ""
