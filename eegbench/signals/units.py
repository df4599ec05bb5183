"""Units of voltage, as files spell them."""

import re
import unicodedata

_MICROVOLTS_PER = {"n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0, "mikro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6}
_UNIT_NAMES = {1e-3: "nV", 1.0: "uV", 1e3: "mV", 1e6: "V"}


def microvolts_per(unit: str) -> float | None:
    """The size of `unit` in microvolts, in any spelling; None if it is no voltage."""
    text = re.sub(r"[\s\[\]()._-]", "", unicodedata.normalize("NFKC", unit).lower()).replace("μ", "u")
    match = re.fullmatch(r"(.*?)v(?:olts?)?", text)
    return _MICROVOLTS_PER.get(match[1]) if match else None


def unit_name(unit: str) -> str:
    """One spelling for each voltage, such as `uV`; empty for anything else."""
    factor = microvolts_per(unit)
    return _UNIT_NAMES[factor] if factor else ""
