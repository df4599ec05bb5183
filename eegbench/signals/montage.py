"""A file's signals as electrodes under their references, and how the wanted channels follow from them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from eegbench.errors import FixedBySetting
from eegbench.signals.caps import Renaming, is_egi, new_names, numbered_signals
from eegbench.signals.channels import EARS, UNNAMED, electrode_named, is_reference_word, label_parts, reference_named

_MOST = 2 / 3
"""A reference is the file's own if more than this share of its electrodes have it."""


_SIDES = (("LE", "RE"), ("LM", "RM"), ("LA", "RA"))
"""Names of the two ears. Without the second, the first may mean that they are linked."""
_LEAST_UNDER_AN_UNKNOWN_REFERENCE = 3


class Pick(NamedTuple):
    """A channel as positions in a file: one signal, less another. None stands for zeros, as at the reference."""

    signal: int | None
    minus: int | None = None


class Lead(NamedTuple):
    """What one signal was measured at, and against."""

    electrode: str
    reference: str


class Montage:
    """The labels of one file, judged as a set.

    Args:
        labels: Of each signal, as the file spells it.
        references: Of each signal, where the file states them apart from the labels.
        other_signals: The positions of signals that are typed as something else than EEG. They are used only by name.
        renaming: See `caps.Renaming`.
        assume_reference: The electrode that signals without a named reference were measured against.
    """

    def __init__(
        self,
        labels: Sequence[str],
        references: Sequence[str] = (),
        other_signals: Iterable[int] = (),
        renaming: Renaming = None,
        assume_reference: str | None = None,
    ) -> None:
        self.stored_labels, self.renamed = labels, new_names(labels, renaming)
        self.labels = [self.renamed.get(position, label) for position, label in enumerate(labels)]
        self.numbered = numbered_signals(labels) - set(self.renamed)
        has_egis_vertex = is_egi(renaming) and self.renamed and "Cz" in map(electrode_named, self.labels)
        assumed = assume_reference or ("Cz" if has_egis_vertex else UNNAMED)  # such a net records against it
        self.leads = self._leads(references, reference_named(assumed))
        """By position, for the signals whose electrode is known."""
        self.other_signals = set(other_signals)
        if self.leads and self.other_signals >= set(self.leads):  # converters type every signal as misc
            self.other_signals -= set(self.leads)
        self._under: dict[str, dict[str, int]] = {}  # by reference and electrode; of repeated labels the first counts
        for position, (electrode, reference) in self.leads.items():
            self._under.setdefault(reference, {}).setdefault(electrode, position)
        self._references = self._references_of_electrodes()

    @cached_property
    def reference(self) -> str | None:
        """The one that most electrodes share. None for a file of pairs, or of left and right against either ear."""
        scalp = {name: set(self._under[name]) - set(EARS) for name in self._references}
        n_electrodes = len(set().union(*scalp.values()))
        return next((name for name in self._references if len(scalp[name]) > _MOST * n_electrodes), None)

    @property
    def reference_in_words(self) -> str:
        """`reference`, for messages and tables."""
        return "several" if self.reference is None else self.reference or "unnamed"

    def electrodes(self) -> set[str]:
        """Those that are stored as EEG under the file's `reference`. One ear against the other is none."""
        stored = {} if self.reference is None else self._under[self.reference]
        found = {electrode for electrode, position in stored.items() if position not in self.other_signals}
        return found - set(EARS) if self.reference in EARS else found

    def under_other_references(self) -> list[str]:
        """The scalp electrodes that are stored, but not under the file's `reference`, if it has one."""
        if self.reference is None:
            return []
        stored = {electrode for name in self._references for electrode in self._under[name]}
        return sorted(stored - {*self._under[self.reference], *EARS})

    def pairs(self) -> set[str]:
        """Those that are stored as EEG with an electrode at either end."""
        leads = (lead for position, lead in self.leads.items() if position not in self.other_signals)
        return {f"{electrode}-{reference}" for electrode, reference in leads if electrode_named(reference)}

    def is_one_electrode(self, signal: int) -> bool:
        """Whether a signal is an electrode against a reference, and so neither a bipolar pair nor unknown."""
        return signal in self.leads and self.leads[signal].reference in self._references

    def is_the_reference(self, signal: int) -> bool:
        """Whether a signal is an electrode against itself, and so is rightly flat."""
        return signal in self.leads and self.leads[signal].electrode == self.leads[signal].reference

    def name_of(self, signal: int) -> str:
        """Its electrode, if it has the file's reference. Otherwise its pair, or failing that its label."""
        if signal not in self.leads:
            return self.labels[signal]
        electrode, reference = self.leads[signal]
        return f"{electrode}-{reference}" if reference and reference != self.reference else electrode

    def references_of(self, picks: Iterable[Pick]) -> list[str]:
        """The different references of the signals that are picked, in order of first use."""
        return list(dict.fromkeys(self.leads[signal].reference for signal, _ in picks if signal in self.leads))

    def pick(self, wanted: Sequence[str], trusts_labels: bool = False) -> tuple[Pick, ...]:
        """Find channels. Electrodes come from under one reference if they can, and a pair is derived only so.

        Args:
            wanted: Channels in canonical spelling. Any other name must match a label, apart from its case.
            trusts_labels: Take the `C3` of a numbered cap for the electrode. It is always taken as one of its bank.
        """
        by_label: dict[str, int] = {}
        takes_numbered = trusts_labels or not all(map(electrode_named, wanted))
        for position, label in enumerate(self.labels):
            if takes_numbered or position not in self.numbered:
                by_label.setdefault(label.strip().upper(), position)
        references = sorted(self._references, key=lambda name: -len(set(wanted) & {name, *self._under[name]}))
        found = {}
        for name in wanted:
            found[name] = self.pair(name) or self._electrode(name, references)
            if found[name] is None and name.upper() in by_label:
                found[name] = Pick(by_label[name.upper()])
        if missing := [name for name, pick in found.items() if pick is None]:
            raise self._refusal(missing)
        return tuple(pick for pick in found.values() if pick)

    def pair(self, name: str) -> Pick | None:
        """A pair such as `Fp1-F7`: stored, stored the other way round, or from two signals under one reference."""
        first, _, second = name.partition("-")
        if not electrode_named(second):
            return None
        if first in self._under.get(second, {}):
            return Pick(self._under[second][first])
        for stored in self._under.values():
            if first in stored and second in stored:
                return Pick(stored[first], stored[second])
        return Pick(None, self._under[first][second]) if second in self._under.get(first, {}) else None

    def _electrode(self, name: str, references: Sequence[str]) -> Pick | None:
        for reference in references:
            if name in self._under[reference]:
                return Pick(self._under[reference][name])
            if name == reference and len(references) == 1:
                return Pick(None)
        return None

    def _leads(self, stated: Sequence[str], assumed: str) -> dict[int, Lead]:
        parts = {position: label_parts(label) for position, label in enumerate(self.labels)}
        seconds = {second for _, second in parts.values()}
        sides = {name: ear for pair in _SIDES if pair[1] in seconds for name, ear in zip(pair, EARS, strict=True)}
        renamed = {self.stored_labels[position].upper(): name for position, name in self.renamed.items()}
        stated = [renamed.get(name.upper(), name) for name in stated]
        leads = {}
        for position, (first, second) in parts.items():
            if position not in self.numbered and (electrode := electrode_named(first)):
                of_the_file = reference_named(stated[position]) if stated else UNNAMED
                leads[position] = Lead(electrode, reference_named(sides.get(second, second)) or of_the_file or assumed)
        shared = _shared_reference(leads)
        known = {
            position: lead
            for position, lead in leads.items()
            if lead.reference == shared or electrode_named(lead.reference) or is_reference_word(parts[position].second)
        }
        # Any other second name is a reference if several electrodes have only it, unlike `Fp1-Imp` beside `Fp1`.
        elsewhere = {lead.electrode for lead in known.values()}
        n_under = Counter(lead.reference for lead in set(leads.values()) if lead.electrode not in elsewhere)
        return {
            position: lead
            for position, lead in leads.items()
            if position in known or n_under[lead.reference] >= _LEAST_UNDER_AN_UNKNOWN_REFERENCE
        }

    def _references_of_electrodes(self) -> list[str]:
        """All but the second ends of bipolar pairs. The one with the most electrodes comes first."""
        shared = _shared_reference(self.leads)
        found = []
        for name, stored in self._under.items():
            is_in_no_label = any(is_reference_word(label_parts(self.labels[each]).second) for each in stored.values())
            is_an_ear = name in EARS and bool(set(stored) - set(EARS))
            if name == shared or is_an_ear or is_in_no_label or not electrode_named(name):
                found.append(name)
        return sorted(found, key=lambda name: -len(self._under[name]))

    def _refusal(self, missing: Sequence[str]) -> FixedBySetting:
        present = ", ".join(label for label in self.labels if label.strip("- "))
        absent, remedy = ", ".join(missing), "see preprocessing.channels"
        ends = {end for name in missing for end in name.split("-")}
        if self.numbered and len(self.numbered) > len(self.leads):
            remedy = "its electrodes are numbered: see preprocessing.rename"
        elif all("-" in name for name in missing) and ends <= {lead.electrode for lead in self.leads.values()}:
            absent += " under one reference"
        elif len(missing) == 1 and self.reference == UNNAMED and missing[0].endswith("z"):
            remedy += f", or set preprocessing.assume_reference={absent} if that was its reference"
        return FixedBySetting(
            fault=f"lacks {absent}; it has {present}",
            setting="preprocessing.channels",
            remedy=remedy,
            message=f"lacks {absent} ({remedy}); it has {present}",
        )


def _shared_reference(leads: Mapping[int, Lead]) -> str | None:
    """A second name that most of the labels share is the reference, whatever it is."""
    distinct = set(leads.values())
    for name, count in Counter(lead.reference for lead in distinct).most_common(1):
        if count > max(1, _MOST * len(distinct)):
            return name
    return None
