"""BIDS' table of a recording's channels, held against the signals of its file."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.sheets import Row, is_missing, read_sheet
from eegbench.signals.channels import canonical
from eegbench.signals.header import Header
from eegbench.signals.units import unit_name

_OTHER_TYPES = set(
    "AUDIO EOG HEOG VEOG ECG EKG EMG EYEGAZE GSR MISC OTHER PPG PUPIL RESP SYSCLOCK TEMP TRIG TRIGGER STIM STATUS "
    "ECOG SEEG DBS ADC DAC ACCEL GYRO".split()
)
_ELECTRODE_TYPES = ("EEG", "REF")
_NO_SIGNALS = ("EDF ANNOTATIONS", "BDF ANNOTATIONS")
_MOST_NAMED = 8


class ChannelsTsv:
    """Rows are matched to signals by name, never by position."""

    def __init__(self, path: Path, header: Header) -> None:
        self._name, self._header = path.name, header
        self._spare_rows = list(read_sheet(path, ["name"]).values())
        self._spare_signals = [i for i, label in enumerate(header.labels) if label.upper() not in _NO_SIGNALS]
        self._rows: dict[int, Row] = {}
        """By signal, in the table's order as far as the names are equal."""
        self._match(str.casefold)
        self._is_in_order = list(self._rows) == sorted(self._rows)
        for spelling in (_bare, canonical):
            self._match(spelling)

    def column(self, heading: str) -> list[str]:
        """The cell of each signal of the file; empty where there is none."""
        cells = [self._rows.get(signal, {}).get(heading, "") for signal in range(len(self._header.labels))]
        return ["" if is_missing(cell) else cell for cell in cells]

    def applied(self) -> Header:
        """The header with the table's bad channels, types and units."""
        header = self._header
        remarks = self._compare_names()
        other_signals = self._other_signals(remarks)
        units, stored_units = self._units(other_signals, remarks)
        return replace(
            header,
            units=units,
            stored_units=stored_units,
            bad_signals=tuple(sorted({*header.bad_signals, *self._bad_signals()})),
            other_signals=tuple(sorted({*header.other_signals, *other_signals})),
            remarks=(*header.remarks, *remarks),
        )

    def _match(self, spelling: Callable[[str], str | None]) -> None:
        waiting: dict[str | None, list[int]] = {}
        for signal in self._spare_signals:
            waiting.setdefault(spelling(self._header.labels[signal]), []).append(signal)
        spare_rows = []
        for row in self._spare_rows:
            if (name := spelling(row["name"])) and waiting.get(name):
                self._rows[waiting[name].pop(0)] = row
            elif row["name"].upper() not in _NO_SIGNALS:
                spare_rows.append(row)
        self._spare_rows = spare_rows
        self._spare_signals = [signal for signal in self._spare_signals if signal not in self._rows]

    def _compare_names(self) -> list[str]:
        """One side may leave channels out. If each has electrodes of its own, one of them names a signal wrongly."""
        unlisted = [self._header.labels[signal] for signal in self._spare_signals]
        absent = [row["name"] for row in self._spare_rows]
        differences = [f"has {_named(unlisted)}, which {self._name} does not list"] if unlisted else []
        differences += [f"lacks {_named(absent)}, which {self._name} lists"] if absent else []
        both_have_electrodes = any(map(canonical, unlisted)) and any(map(canonical, absent))
        if both_have_electrodes or len(self._rows) < min(len(unlisted), len(absent)):
            raise EegbenchError(f"{', and '.join(differences)}; correct the one that is wrong")
        if not self._is_in_order:
            differences.append(f"has its channels in another order than {self._name}; they are matched by name")
        return differences

    def _bad_signals(self) -> list[int]:
        statuses = [cell.casefold() for cell in self.column("status")]
        if strangers := sorted(set(statuses) - {"", "good", "ok", "bad"}):
            raise EegbenchError(f"has the status '{strangers[0]}' in {self._name}; write good, bad or n/a there")
        return [signal for signal, status in enumerate(statuses) if status == "bad"]

    def _other_signals(self, remarks: list[str]) -> list[int]:
        types = [cell.upper() for cell in self.column("type")]
        if strangers := sorted(set(types) - {"", *_ELECTRODE_TYPES, *_OTHER_TYPES}):
            remarks.append(f"has types in {self._name} that BIDS does not know, and are not used: {_named(strangers)}")
        if {types[signal] for signal in self._rows} in ({"MISC"}, {"OTHER"}) and not self._spare_signals:
            remarks.append(f"has no channel with a telling type in {self._name}, so the types are not used")
            return []
        return [signal for signal, kind in enumerate(types) if kind in _OTHER_TYPES]

    def _units(self, other_signals: list[int], remarks: list[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The file's own unit wins: converters write V into the table whatever the file holds."""
        units, stored_units = list(self._header.units), list(self._header.stored_units)
        differences = set()
        for signal, stated in enumerate(map(unit_name, self.column("units"))):
            if not stated or signal in other_signals:
                continue
            if not unit_name(units[signal]):
                units[signal] = stated
                if stored_units:
                    stored_units[signal] = stated
            elif (own := unit_name((stored_units or units)[signal])) not in ("", stated):
                differences.add(f"is in {own}, and {self._name} says {stated}; the file's own unit is used")
        remarks += sorted(differences)
        return tuple(units), tuple(stored_units)


def _bare(label: str) -> str:
    """`EEG Fp1-REF` and `Fp1.` as `fp1`."""
    return re.sub(r"^eeg[\s_:-]+|[\s_-]ref$|[\W_]", "", label.casefold())


def _named(names: Iterable[str]) -> str:
    listed = list(names)
    rest = f" and {len(listed) - _MOST_NAMED} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(listed[:_MOST_NAMED]) + rest
