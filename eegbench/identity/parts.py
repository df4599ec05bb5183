"""A part's identity: its settings, its revision and, for a user's own part, its source."""

import inspect
import json
from collections.abc import Mapping
from typing import Any

from eegbench.construct import locate
from eegbench.errors import EegbenchError
from eegbench.identity.format1 import ALWAYS_COUNTED
from eegbench.identity.own_code import source_digest
from eegbench.revisions import FIRST_REVISION, REVISION_KEY, Correction, corrections_of

SOURCE_KEY = "_source_"


def identity_of(value: Any) -> Any:
    """Settings as they count in an identity, with every `_target_` inside them identified as a part."""
    if isinstance(value, list | tuple):
        return [identity_of(item) for item in value]
    if not isinstance(value, Mapping):
        return value
    try:
        target = locate(value, "")
    except EegbenchError:  # plain settings; or a wrong name, which is refused with its key when the part is built
        return {name: identity_of(item) for name, item in value.items()}
    return part_identity(target, value)


def part_identity(target: Any, settings: Mapping[str, Any], **context: Any) -> dict[str, Any]:
    """The plain data by which a part counts in an identity: its settings, its revision and a user's source.

    A setting at its default is left out, so that adding one restarts nothing. To change a default is therefore
    a correction. The first revision is left out too.

    Args:
        target: The class or function that the part is built from.
        settings: Its arguments by name, as they were configured.
        **context: What a correction's condition may ask about beyond the settings.
    """
    left_out = _at_default(target, settings) | {REVISION_KEY}
    identity = {name: identity_of(value) for name, value in settings.items() if name not in left_out}
    if (revision := revision_of(target, settings, **context)) != FIRST_REVISION:
        identity[REVISION_KEY] = revision
    if source := source_digest(target):
        identity[SOURCE_KEY] = source
    return identity


def revision_of(target: Any, settings: Mapping[str, Any], **context: Any) -> int:
    """The revision that the settings ask for, or else that of the last correction to change their result.

    The arguments are those of `part_identity`.
    """
    if REVISION_KEY in settings:
        return int(settings[REVISION_KEY])
    return max((each.revision for each in corrections_for(target, settings, **context)), default=FIRST_REVISION)


def corrections_for(target: Any, settings: Mapping[str, Any], **context: Any) -> list[Correction]:
    """The corrections that changed the result of these settings, oldest first.

    The arguments are those of `part_identity`.
    """
    corrections = corrections_of(target)
    if not corrections:  # a library's target may have no signature to take defaults from
        return []
    complete = {**_defaults(target), **settings, **context}
    return [each for each in corrections if each.affects(complete)]


def is_shipped(name: str) -> bool:
    """Whether a dotted name lies in eegbench."""
    return name.startswith("eegbench.")


def _at_default(target: Any, settings: Mapping[str, Any]) -> set[str]:
    """Only eegbench vouches for its defaults: a library's settings count as they are written."""
    if not is_shipped(getattr(target, "__module__", None) or ""):
        return set()
    counted = ALWAYS_COUNTED.get(target.__name__, "").split()
    return {
        name
        for name, default in _defaults(target).items()
        if name in settings and name not in counted and _plain(settings[name]) == _plain(default)
    }


def _defaults(target: Any) -> dict[str, Any]:
    parameters = inspect.signature(target).parameters
    return {name: each.default for name, each in parameters.items() if each.default is not each.empty}


def _plain(value: Any) -> Any:
    """Tuples become lists, as in YAML."""
    return json.loads(json.dumps(value, default=str))
