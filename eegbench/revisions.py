"""Corrections of the parts that affect results. docs/architecture.md explains how they count in identities."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

Part = TypeVar("Part")
Condition = Callable[[Mapping[str, Any]], bool]

FIRST_REVISION = 1
REVISION_KEY = "_revision_"
"""Beside a `_target_`, it asks for the part as it was at that revision."""


@dataclass(frozen=True)
class Correction:
    """One fault of a part, and the `revision` from which it is gone."""

    revision: int
    fault: str
    """What was wrong before, as a clause for the notice on an older run."""
    when: Condition | None = None
    """Given all the part's settings, whether their result changed. None means always."""

    def affects(self, settings: Mapping[str, Any]) -> bool:
        """Whether a run with these settings had the fault."""
        return self.when is None or bool(self.when(settings))


def corrected(revision: int, fault: str, when: Condition | None = None) -> Callable[[Part], Part]:
    """Declare that a class or function gives other results from `revision` on.

    Runs that use it with settings that meet `when` get a new identity. If the correction changes what a
    stored model predicts, the part also takes an argument `revision`, whose default is the newest, and keeps
    the earlier behaviour for lower values: a stored run is applied with the revision that made it.

        @corrected(2, "the last block was too wide", when=lambda settings: settings["last_block"])
        class Net(nn.Module):
            def __init__(self, last_block: bool = True, revision: int = 2): ...
    """

    def declare(part: Any) -> Any:
        part._corrections = (*vars(part).get("_corrections", ()), Correction(revision, fault, when))
        return part

    return declare


def corrections_of(part: Any) -> list[Correction]:
    """Those of a function, or of a class and its bases, oldest first."""
    owners = getattr(part, "__mro__", [part])
    found = [each for owner in owners for each in getattr(owner, "__dict__", {}).get("_corrections", ())]
    return sorted(found, key=lambda correction: correction.revision)
