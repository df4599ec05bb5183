"""The error that users are meant to see."""

import difflib
import importlib
from collections.abc import Iterable, Sequence
from types import ModuleType


class EegbenchError(Exception):
    """A mistake in the settings or the data. The message names the cause and the fix."""


class FixedBySetting(EegbenchError):
    """A fault that one setting cures. A command that has no such setting can word its own remedy from the parts.

    Args:
        fault: What is wrong, as a whole message without the remedy.
        setting: The key that cures it, such as `preprocessing.assume_unit`.
        remedy: The clause that tells the user of that key.
        message: The text of the error, where that is not the fault, a semicolon and the remedy.
    """

    def __init__(self, fault: str, setting: str, remedy: str, message: str | None = None) -> None:
        super().__init__(fault, setting, remedy, message)  # pickle rebuilds an exception from these
        self.fault = fault
        self.setting = setting
        self.remedy = remedy
        self._message = message or f"{fault}; {remedy}"

    def __str__(self) -> str:
        return self._message


def unknown(what: str, name: str, choices: Iterable[str]) -> EegbenchError:
    """The refusal of a name that is not among `choices`."""
    valid = sorted(choices)
    close = difflib.get_close_matches(name, valid, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return EegbenchError(f"Unknown {what} '{name}'.{hint}\nValid choices: {', '.join(valid) or 'none'}")


def listing(items: Sequence[str], most: int = 20) -> str:
    """Indented lines, cut short so that thousands of faults still fit a screen."""
    rest = [f"... and {len(items) - most} more"] if len(items) > most else []
    return "\n".join(f"  {item}" for item in [*items[:most], *rest])


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """One or more items for a sentence, as `site, age and sex`."""
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EegbenchError(
            f"This needs the package '{module}', which did not import ({error}).\n"
            f"Install it from your eegbench checkout with: pip install '.[{extra}]'"
        ) from error
