"""From the cells of a table, and the user's choice among them, to a task and each recording's label."""

import json
import math
import re
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import StrictBool

from eegbench.account import Entry
from eegbench.construct import Text
from eegbench.errors import EegbenchError, unknown
from eegbench.sheets import Row, age_of, column_name, is_missing, number, thousands_notes
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY, Binary
from eegbench.tasks.events.task import EventDetection
from eegbench.tasks.multiclass.task import MultiClass
from eegbench.tasks.regression.task import Regression
from eegbench.tasks.spelling import advice_on_quotes, spelling

Labels = StrictBool | Text | Sequence[StrictBool | Text] | None
"""One label or several, as they stand in a table."""
Classes = Sequence[Text | StrictBool] | None
"""The setting `dataset.classes`."""

_MOST_NAMED = 20
_SELF_EXPLAINING = (("0", "1"), ("false", "true"))
_TRUTH_OF_A_DIGIT = {"0": "false", "1": "true"}


class AgeColumn(NamedTuple):
    """Where a table has its ages, and the unit of a bare number there."""

    name: str = "age"
    unit: str = "years"


def task_without_names(has_events: bool) -> Task:
    """The task of a corpus that names none, and of a run from before tasks were stored."""
    return EventDetection() if has_events else BINARY


class Labelling(ABC):
    """Reads one `column` of a table's rows as the labels of a `task`."""

    task: Task
    column: str

    @abstractmethod
    def label_of(self, row: Row) -> float | None:
        """None leaves the recording out on purpose. A row without a label raises an error that says so."""

    def left_out(self, file: str, row: Row) -> Entry:
        """The account's entry for a file to which `label_of` has given None."""
        return Entry(
            "files", file, False, f"has the label {spelling(row[self.column])}, which is not among the classes"
        )

    def notes(self) -> list[str]:
        """What the calls of `label_of` have left out, or may have misread."""
        return []


class ClassLabelling(Labelling):
    """`places` has the place among the task's classes for the spelling of each label that is used."""

    def __init__(self, task: Task, column: str, places: Mapping[str, int]) -> None:
        self.task, self.column, self._places = task, column, places
        self._left_out: Counter[str] = Counter()
        self._cells_by_label: defaultdict[str, set[str]] = defaultdict(set)
        self.advice: list[str] = []
        """On settings that may have been misread."""

    def label_of(self, row: Row) -> int | None:
        label = spelling(row[self.column])
        if label in self._places:
            self._cells_by_label[label].add(row[self.column])
            return self._places[label]
        if is_missing(row[self.column]):
            raise EegbenchError(f"has no {self.column}")
        self._left_out[label] += 1
        return None

    def notes(self) -> list[str]:
        notes = list(self.advice)
        if left_out := self._left_out:
            notes.append(f"{left_out.total()} recordings have other labels and are left out: {_counted(left_out)}.")
        for cells in self._cells_by_label.values():
            if len(cells) > 1:
                listed = " and ".join(f"'{cell}'" for cell in sorted(cells))
                notes.append(f"The labels {listed} count as one. If they differ, rename them.")
        return notes


class NumberLabelling(Labelling):
    """An age is read as everywhere else, so that 999 is none, and no message quotes it."""

    task: Regression

    def __init__(self, column: str, age: AgeColumn | None = None) -> None:
        self._age = age if age and age.name == column else AgeColumn()
        self.task, self.column = Regression("age" if self._age.name == column else column), column
        self._cells: list[str] = []

    def value_of(self, cell: str) -> float:
        """NaN unless the cell holds a number."""
        return age_of(cell, self._age.unit) if self.task.is_age else number(cell)

    def label_of(self, row: Row) -> float:
        cell = row[self.column]
        if not math.isnan(value := self.value_of(cell)):
            self._cells.append(cell)
            return value
        if is_missing(cell):
            raise EegbenchError(f"has no {self.column}")
        if self.task.is_age:
            raise EegbenchError("has an age that is not a number of years from 0 to 120")
        raise EegbenchError(f"has '{cell}' under {self.column}, which is not a number")

    def notes(self) -> list[str]:
        return thousands_notes(self.column, self._cells)


@dataclass(frozen=True)
class LabelChoice:
    """What a corpus's settings, which lie under `key`, ask to have predicted. Those that contradict are refused."""

    key: str
    positive: Labels = None
    negative: Labels = None
    classes: Classes = None
    target: str | None = None

    def __post_init__(self) -> None:
        given = [name for name in ("target", "classes", "positive", "negative") if getattr(self, name) is not None]
        if self.names_a_task and len(given) > 1:
            self.refuse_beside(given[1])

    @property
    def names_a_task(self) -> bool:
        """Whether `classes` or `target` is set."""
        return self.classes is not None or self.target is not None

    def refuse_beside(self, setting: str) -> None:
        """Raise the error for another `setting` that says what is predicted, where `classes` or `target` does."""
        chosen = "classes" if self.target is None else "target"
        raise EegbenchError(
            f"Both {self.key}.{chosen} and {self.key}.{setting} say what is predicted. Set one of them to null."
        )

    def notes_beside_events(self) -> list[str]:
        """For a corpus of events, a note on each setting for labels that is set."""
        given = [name for name in ("positive", "negative") if getattr(self, name) is not None]
        return [f"{self.key}.{name} has no effect, since this run predicts events." for name in given]

    def labelling(self, rows: Sequence[Row], label_column: str, age: AgeColumn | None = None) -> Labelling:
        """For a table's rows. `label_column` has the classes; with a `target`, it need not exist.

        A `target` that names the column of the `age`, by its heading or as `age`, is predicted as the age in years.
        """
        if self.target is not None:
            return self._of_a_number(rows, self.target, age)
        cells = [row[label_column] for row in rows]
        chosen = [*(self.classes or []), *_as_list(self.positive), *_as_list(self.negative)]
        advice = advice_on_quotes(cells, {spelling(label) for label in chosen})
        try:
            labelling = self._of_classes(cells, label_column)
        except EegbenchError as error:
            raise EegbenchError("\n".join([str(error), *advice])) from None
        labelling.advice = advice
        return labelling

    def offer_of_targets(self, rows: Sequence[Row], *ids: str) -> str:
        """A sentence that names the columns of numbers, other than those of `ids`, for a table without labels."""
        numeric = [
            name
            for name in rows[0]
            if name not in ("", "subject", "participant_id", *ids) and _are_numbers(row[name] for row in rows)
        ]
        examples = f" ({', '.join(numeric[:_MOST_NAMED])})" if numeric else ""
        return f"To predict a number, name its column{examples} with {self.key}.target=COLUMN."

    def _of_a_number(self, rows: Sequence[Row], target: str, age: AgeColumn | None) -> Labelling:
        column = column_name(target)
        if age and column == "age" and column not in rows[0]:
            column = age.name
        labelling = NumberLabelling(column, age)
        if labelling.column not in rows[0]:
            raise unknown(f"column in {self.key}.target:", target, rows[0])
        if all(math.isnan(labelling.value_of(row[labelling.column])) for row in rows):
            raise EegbenchError(
                f"{self.key}.target={target} must be a number, and no recording has one there. "
                f"For groups, use {self.key}.classes=[A,B,C]."
            )
        return labelling

    def _of_classes(self, cells: Sequence[str], column: str) -> ClassLabelling:
        if self.classes is not None:
            return self._of_named_classes(cells, column, self.classes)
        return self._of_a_positive([cell for cell in cells if not is_missing(cell)], column)

    def _of_named_classes(self, cells: Sequence[str], column: str, classes: Sequence[object]) -> ClassLabelling:
        names, present = tuple(map(str, classes)), Counter(spelling(cell) for cell in cells if cell)
        places = {spelling(name): place for place, name in enumerate(names)}
        if len(places) < max(len(names), 2):
            raise EegbenchError(
                f"{self.key}.classes needs two or more different labels. There are: {_counted(present)}."
            )
        if strangers := [name for name in names if spelling(name) not in present]:
            raise unknown(f"label in {self.key}.classes", strangers[0], list(present)[:_MOST_NAMED])
        return ClassLabelling(
            MultiClass(names) if len(names) > 2 else Binary(names, score_by_class=True), column, places
        )

    def _of_a_positive(self, cells: Sequence[str], column: str) -> ClassLabelling:
        """A clinical positive against its controls. A third label is never taken for a control."""
        key, counts, positive = self.key, Counter(map(spelling, cells)), self.positive
        as_written = {spelling(cell): cell for cell in reversed(cells)}
        if positive is None:
            positive = next((pair[1] for pair in _SELF_EXPLAINING if set(counts) == set(pair)), None)
        if positive is None:
            raise EegbenchError(
                f"Say which label is the clinical positive with {key}.positive=LABEL. Labels: {_counted(counts)}."
                + self._offers(as_written, column)
            )
        places: dict[str, int] = {}
        for place, (name, chosen) in enumerate({"negative": self.negative, "positive": positive}.items()):
            for label in _as_list(chosen):
                spelt = spelling(label)
                if spelt not in counts:
                    spelt = _TRUTH_OF_A_DIGIT.get(spelt, spelt)
                if spelt not in counts:
                    raise unknown(f"label in {key}.{name}", str(label), list(counts)[:_MOST_NAMED])
                if places.setdefault(spelt, place) != place:
                    raise EegbenchError(f"The label {label} is in both {key}.positive and {key}.negative.")
        if self.negative is None:
            others = [label for label in counts if label not in places]
            if len(others) > 1:
                raise EegbenchError(
                    f"There are more than two labels: {_counted(counts)}.\nCorrect any that are mistyped, or name the "
                    f"controls with {key}.negative=LABEL or {key}.negative=[A,B]; recordings with other labels are "
                    "then left out." + self._offers(as_written, column)
                )
            places |= dict.fromkeys(others, 0)
        controls, positives = (" or ".join(as_written[label] for label in places if places[label] == p) for p in (0, 1))
        return ClassLabelling(Binary((controls or f"not {positives}", positives or f"not {controls}")), column, places)

    def _offers(self, as_written: Mapping[str, str], column: str) -> str:
        """Lines on the settings that take more than two labels as they are. `as_written` is by spelling."""
        if len(as_written) <= 2:
            return ""
        labels, are_numbers = list(as_written.values()), _are_numbers(as_written.values())
        labels.sort(key=number if are_numbers else str.casefold)
        listed = ",".join(map(_as_in_an_override, labels)) if len(labels) <= _MOST_NAMED else "A,B,C"
        instead = "" if self.positive is None else f" in place of {self.key}.positive"
        offers = f"\nTo tell all of them apart, use '{self.key}.classes=[{listed}]'{instead}."
        if any(not math.isnan(number(label)) for label in labels):
            offers += f"\nTo predict them as a number, use {self.key}.target={column}{instead}."
        return offers


def _as_list(labels: Labels) -> Sequence[bool | str]:
    if isinstance(labels, str | bool):
        return [labels]
    return labels or []


def _are_numbers(cells: Iterable[str]) -> bool:
    values = [number(cell) for cell in cells if not is_missing(cell)]
    return bool(values) and not any(map(math.isnan, values))


def _as_in_an_override(label: str) -> str:
    return label if re.fullmatch(r"[\w.-]+", label, re.ASCII) else json.dumps(label, ensure_ascii=False)


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{label} ({count})" for label, count in counts.most_common(_MOST_NAMED)) or "none"
