"""The parts that this user has trained with. They are noted in the home folder, as a run cannot vouch for itself."""

import importlib.util
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from eegbench import storage
from eegbench.console import warn

_noted_in_vain: set[Path] = set()
"""Notes that could not be written, and so last as long as this process."""


class NamedPart(NamedTuple):
    """A `_target_` in some settings."""

    keys: tuple[str, ...]
    """Where it lies, from the top."""
    name: str
    settings: Mapping[str, Any]

    @property
    def module(self) -> str:
        """The one that is imported for it."""
        return self.name.rpartition(".")[0] or self.name


def note(part: NamedPart) -> None:
    """Remember that the user has named this part."""
    if was_noted(part):
        return
    path = _note_of(part)
    try:
        storage.write_text(path, f"{part.name}\n")
    except storage.CannotWrite:
        _noted_in_vain.add(path)
        warn(
            f"{path.parent} cannot be written, so later commands on this run need --trust {part.module}. "
            "XDG_STATE_HOME chooses another folder."
        )


def was_noted(part: NamedPart) -> bool:
    """Whether the user has named it with these settings, while its module lay where it does now."""
    path = _note_of(part)
    return path in _noted_in_vain or os.path.exists(path)


def _note_of(part: NamedPart) -> Path:
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.local/state")
    known_by = [part.keys[0], part.name, part.settings, _places_of(part.name.partition(".")[0])]
    return Path(state, "eegbench", "trusted", storage.digest(known_by))


def _places_of(package: str) -> list[str]:
    """The file or the folders of a top-level module, found without importing it."""
    if (module := sys.modules.get(package)) is not None:
        places = getattr(module, "__path__", None) or [getattr(module, "__file__", None)]
    elif package and (spec := importlib.util.find_spec(package)):
        places = spec.submodule_search_locations or [spec.origin]
    else:
        places = []
    return sorted({os.path.realpath(place) for place in places if place})
