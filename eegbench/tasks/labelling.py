"""From the cells of a table, and the user's choice among them, to a task and each recording's label."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from eegbench.construct import Text
from eegbench.errors import EegbenchError, unknown
from eegbench.sheets import is_missing, number
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY, Binary
from eegbench.tasks.events.task import EventDetection

Labels = bool | Text | Sequence[bool | Text] | None
"""One label or several, as they stand in a table."""

_MOST_NAMED = 20
_SELF_EXPLAINING = (("0", "1"), ("false", "true"))


def spelling(label: object) -> str:
    """One spelling for `Yes` and `yes`, or for `1` and `1.0`."""
    value = number(str(label))
    return f"{value:g}" if value == value else " ".join(str(label).casefold().split())


def task_without_names(has_events: bool) -> Task:
    """The task of a corpus that names none, and of a run from before tasks were stored."""
    return EventDetection() if has_events else BINARY


class Labelling(ABC):
    """Reads the cells of one column as the labels of a `task`."""

    task: Task

    @abstractmethod
    def label_of(self, cell: str) -> float | None:
        """None leaves the recording out on purpose. A cell that holds no label raises an error that says so."""

    def notes(self) -> list[str]:
        """What the calls of `label_of` have left out."""
        return []


class ClassLabelling(Labelling):
    """`places` has the place among the task's classes for the spelling of each label that is used."""

    def __init__(self, task: Task, places: Mapping[str, int]) -> None:
        self.task, self._places = task, places
        self._left_out: Counter[str] = Counter()

    def label_of(self, cell: str) -> int | None:
        if spelling(cell) in self._places:
            return self._places[spelling(cell)]
        if is_missing(cell):
            raise EegbenchError("has no label")
        self._left_out[spelling(cell)] += 1
        return None

    def notes(self) -> list[str]:
        if not self._left_out:
            return []
        return [f"{self._left_out.total()} recordings have other labels and are left out: {_counted(self._left_out)}."]


def two_classes(cells: Iterable[str], positive: Labels, negative: Labels, key: str) -> Labelling:
    """A clinical positive against its controls. A third label is never taken for a control."""
    present = [cell for cell in cells if not is_missing(cell)]
    counts = Counter(map(spelling, present))
    if positive is None:
        positive = next((pair[1] for pair in _SELF_EXPLAINING if set(counts) == set(pair)), None)
    if positive is None:
        raise EegbenchError(
            f"Say which label is the clinical positive with {key}.positive=LABEL. Labels: {_counted(counts)}."
        )
    places: dict[str, int] = {}
    for place, (name, chosen) in enumerate({"negative": negative, "positive": positive}.items()):
        for label in [chosen] if isinstance(chosen, str | bool) else chosen or []:
            if spelling(label) not in counts:
                raise unknown(f"label in {key}.{name}", str(label), list(counts)[:_MOST_NAMED])
            if places.setdefault(spelling(label), place) != place:
                raise EegbenchError(f"The label {label} is in both {key}.positive and {key}.negative.")
    if negative is None:
        others = [label for label in counts if label not in places]
        if len(others) > 1:
            raise EegbenchError(
                f"There are more than two labels: {_counted(counts)}.\nCorrect any that are mistyped, or name the "
                f"controls with {key}.negative=LABEL or {key}.negative=[A,B]; recordings with other labels are then "
                "left out."
            )
        places |= dict.fromkeys(others, 0)
    as_written = {spelling(cell): cell for cell in reversed(present)}
    controls, positives = (" or ".join(as_written[label] for label in places if places[label] == p) for p in (0, 1))
    return ClassLabelling(Binary((controls or f"not {positives}", positives or f"not {controls}")), places)


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{label} ({count})" for label, count in counts.most_common(_MOST_NAMED)) or "none"
