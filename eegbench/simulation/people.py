"""Who is in a simulated corpus."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegbench.construct import Count, Natural
from eegbench.signals.channels import canonical
from eegbench.simulation.synthesis import Person, Synthesis

_SLOWED = [("T3", "T4"), ("F3", "F4"), ("P3", "P4"), ("C3", "C4"), ("F7", "F8"), ("T5", "T6"), ("O1", "O2")]
"""Where each group of patients has its slowing. After the last, the places repeat."""
_MOST_SEVERE = 1.4
_YOUNGEST, _OLDEST = 18, 84


@dataclass(frozen=True)
class Size:
    """How large a simulated corpus is, and what its signals depend on."""

    n_subjects: Count
    duration_s: Count
    seed: Natural = 0
    classes: Sequence[str] = ("control", "patient")
    """The first is healthy, and each other has slowing in a place of its own."""
    target: str | None = None
    """The name of a number that follows the slowing, in place of the classes."""


@dataclass(frozen=True)
class Subject:
    """`number` counts from 1, and `label` is a place among the classes."""

    number: int
    label: int
    age: int
    sex: str
    held_out: bool
    person: Person
    target_value: float | None = None

    def labels(self, size: Size, label_column: str) -> dict[str, object]:
        """The cell of a table that says what is predicted: the target's, or else the class's name."""
        return {size.target: self.target_value} if size.target else {label_column: size.classes[self.label]}

    def record(self, labels: Sequence[str], rate_hz: float, duration_s: float, take: int = 0) -> np.ndarray:
        """A recording on the electrodes that `labels` name. Other signals, such as ECG, get stand-in activity."""
        synthesis = Synthesis(self.person, [canonical(label) or "Iz" for label in labels], rate_hz, duration_s, take)
        synthesis.pathology(self.person.severity)
        return synthesis.data


def subjects(size: Size, layout: str, patients: bool = True) -> Iterator[Subject]:
    """The classes in turn, a third of each held out. Their severities overlap, so no model is perfect."""
    n_classes = len(size.classes)
    for number in range(size.n_subjects):
        seed = (size.seed, zlib.crc32(layout.encode()), number)
        rng, label = np.random.default_rng(seed), number % n_classes if patients else 0
        severity = max(0.0, rng.normal(0.9, 0.35) if label else rng.normal(0.1, 0.25))
        age, sex = int(rng.integers(_YOUNGEST, _OLDEST + 1)), "FM"[int(rng.integers(2))]
        person = Person(seed, severity, _SLOWED[max(label - 1, 0) % len(_SLOWED)])
        subject = Subject(number + 1, label, age, sex, number // n_classes % 3 == 1, person)
        yield _with_a_number(subject, size.target, rng) if size.target else subject


def _with_a_number(subject: Subject, target: str, rng: np.random.Generator) -> Subject:
    """With more slowing, age rises, and any other number falls from 30 to 10. Noise blurs either by a tenth."""
    share = rng.uniform()
    person, blurred = replace(subject.person, severity=_MOST_SEVERE * share), share + rng.normal(0, 0.1)
    if target == "age":
        age = round(np.interp(blurred, [0, 1], [_YOUNGEST, _OLDEST]))
        return replace(subject, person=person, age=age, target_value=age)
    return replace(subject, person=person, target_value=round(30 - 20 * blurred, 1))
