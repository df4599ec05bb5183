"""The setting `dataset.subject_pattern`: what it makes of a class folder's files, and which one to suggest."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from eegbench.errors import EegbenchError

_ENDINGS = r"(?: ?\(\d+\)|[-_ ]*(?i:part|copy|run|ses|session)[-_ ]?\d*)*"
_BY_NUMBER = (r"(sub-[A-Za-z]*\d+)", r"([^\d/]*\d+)", r"[^\d/]*(\d+)", r"[^/]*?(\d+)[^\d/]*(?:/|$)")
_WITHOUT_ZEROS = r"[^\d/]*0*(\d+)"
_BY_LATER_NUMBER = r"[^\d/]*\d+[^\d/]+0*(\d+)"
_BY_WORD = (r"(sub-[A-Za-z0-9]+)", r"([^\W\d_]+)", r"([^_./]+)", r"[\d_. -]*([^\W\d_]+)", r"([^_/]+_[^_./]+)")
_BY_REST = (rf"([^/]+?){_ENDINGS}\.\w+$", r"([^/]+)[-_ ][^/]*$", r"([A-Z][a-z]+)")


class Placed(NamedTuple):
    """A recording in a class folder."""

    name: str
    """Its path below the root."""
    label: str
    below: str
    """Its path below the class folder."""
    split: str = ""


def matched(files: Sequence[Placed], pattern: str, key: str) -> dict[Placed, str]:
    """The subject of each file that `pattern` matches."""
    try:
        compiled = re.compile(pattern)
    except (re.error, OverflowError) as error:
        raise EegbenchError(f"{key}.subject_pattern is no regular expression: {error}.") from error
    if not compiled.groups:
        raise EegbenchError(f"{key}.subject_pattern needs parentheses around the person's id, as in '^(S\\d+)_'.")
    subjects = _apply(compiled, files)
    if not subjects:
        raise EegbenchError(
            f"{key}.subject_pattern={pattern} matches no file. It is searched for in the path below the class folder, "
            f"such as {files[0].below}."
        )
    return subjects


def _apply(pattern: re.Pattern[str], files: Collection[Placed]) -> dict[Placed, str]:
    subjects = {}
    for file in files:
        if found := pattern.search(file.below):
            groups = [found["subject"]] if "subject" in pattern.groupindex else found.groups()
            if subject := "_".join(filter(None, groups)).strip():
                subjects[file] = subject
    return subjects


def suggested(files: Collection[Placed], groups: Sequence[Sequence[Placed]], depths: set[int]) -> str | None:
    """Of the usual patterns that make each group one subject, the first that tells the most people apart.

    There is none if all of them would also join different groups.

    Args:
        files: Those of all classes.
        groups: The files that look like one person's.
        depths: How many folders lie between a class and the name of a person, for any file.
    """
    start = "^" + "[^/]+/" * min(depths) if len(depths) == 1 else "^(?:.*/)?"
    after_a_prefix = [rf"[^/]*?({prefix}\d+)" for prefix in re.findall(r"([A-Za-z]+[-_ ]?)\d", groups[0][0].below)]
    merits = {}
    for form in (*_BY_NUMBER[:2], *after_a_prefix, *_BY_NUMBER[2:], _WITHOUT_ZEROS, *_BY_WORD, *_BY_REST):
        subjects = _apply(re.compile(start + form), files)
        if _fits(subjects, groups):
            merits[start + form] = (len({(file.label, name) for file, name in subjects.items()}), len(subjects))
    best = max(merits, key=merits.__getitem__, default=None)
    if best and _counts_visits(_apply(re.compile(best), files), _apply(re.compile(start + _BY_LATER_NUMBER), files)):
        return start + _BY_LATER_NUMBER
    return best


def _fits(subjects: Mapping[Placed, str], groups: Sequence[Sequence[Placed]]) -> bool:
    """Whether each group is one subject, and no subject has two groups of one class that share no file."""
    seen: dict[tuple[str, str], set[Placed]] = {}
    for group in groups:
        if group[0] not in subjects or len({subjects.get(file) for file in group}) > 1:
            return False
        if seen.setdefault((group[0].label, subjects[group[0]]), set(group)).isdisjoint(group):
            return False
    return True


def _counts_visits(subjects: Mapping[Placed, str], rivals: Mapping[Placed, str]) -> bool:
    """`T1` in `T1_07` does, if such names are in several classes and each of the more numerous `rivals` in one."""
    names, rival_names = set(subjects.values()), set(rivals.values())
    is_shared = len({(file.label, name) for file, name in subjects.items()}) > len(names)
    are_rivals_apart = len({(file.label, name) for file, name in rivals.items()}) == len(rival_names)
    return is_shared and are_rivals_apart and len(names) < len(rival_names) < len(rivals)


def for_a_shell(key: str, pattern: str) -> str:
    """The override that sets `pattern`, in quotes."""
    return shlex.quote(f"{key}.subject_pattern={pattern}")
