"""Who is in a simulated corpus."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegbench.construct import Count, Natural
from eegbench.signals.channels import canonical
from eegbench.simulation.synthesis import Person, Synthesis


@dataclass(frozen=True)
class Size:
    n_subjects: Count
    duration_s: Count
    seed: Natural = 0


@dataclass(frozen=True)
class Subject:
    number: int
    label: int
    age: int
    sex: str
    held_out: bool
    person: Person

    def record(self, labels: Sequence[str], rate_hz: float, duration_s: float, take: int = 0) -> np.ndarray:
        """A recording on the electrodes that `labels` name. Other signals, such as ECG, get stand-in activity."""
        synthesis = Synthesis(self.person, [canonical(label) or "Iz" for label in labels], rate_hz, duration_s, take)
        synthesis.pathology(self.person.severity)
        return synthesis.data


def subjects(size: Size, layout: str, patients: bool = True) -> Iterator[Subject]:
    """Controls and patients in turn, a third of them held out. Their severities overlap, so no model is perfect."""
    for number in range(size.n_subjects):
        seed = (size.seed, zlib.crc32(layout.encode()), number)
        rng, label = np.random.default_rng(seed), number % 2 * patients
        severity = max(0.0, rng.normal(0.9, 0.35) if label else rng.normal(0.1, 0.25))
        age, sex = int(rng.integers(18, 85)), "FM"[int(rng.integers(2))]
        yield Subject(number + 1, label, age, sex, number // 2 % 3 == 1, Person(seed, severity))
