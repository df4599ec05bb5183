"""Nihon Kohden: blocks of samples (.EEG), the names of the electrodes (.21E), a log (.LOG) and the patient (.PNT)."""

from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.vendors.recording import Channel, Recording, count_samples, from_arrays, mapped, parse_time
from eegbench.signals.vendors.texts import Sections, beside, field_text
from eegbench.signals.vendors.timeline import Timeline, with_stamps

_N_LISTS, _FIRST_LIST, _ENTRY_BYTES = 0x91, 0x92, 20
"""Both the recording and its log start with the addresses of lists, of blocks or of log entries."""
_EXTENSION, _EXTENDED_ENTRY_BYTES = 0x3EE, 24
_ELECTRODE_BYTES = 10
_ZERO = 32768
_MICROVOLTS_A_STEP, _MILLIVOLTS_A_STEP = 6399.902 / 65535, 24005.46 / 65535
_IN_MILLIVOLTS = {*range(42, 74), 76, 77}
_STANDARD_NAMES = {
    **dict(enumerate("FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2".split())),
    **{25 + n: f"X{n}" for n in range(1, 12)},
    **{41 + n: f"DC{n:02}" for n in range(1, 33)},
    **dict(enumerate(["BN1", "BN2", "Mark1", "Mark2"], 74)),
}
_LOG_ENTRY_BYTES = 45
_LOG_CONTINUATIONS = 22
"""The list this many places further on has the rest of each entry's text, and its fraction of a second."""
_MOST_ROUNDING_S = 3
_PATIENT_CODE, _PATIENT_NAME = slice(1540, 1550), slice(1582, 1602)


class _Block(NamedTuple):
    electrodes: tuple[int, ...]
    rate_hz: int
    start: datetime | None
    first_byte: int
    n_samples: int

    @property
    def frame_bytes(self) -> int:
        return 2 * (len(self.electrodes) + 1)  # the last number of a frame holds marks


class _Bytes:
    """A file whose parts point at one another."""

    def __init__(self, path: Path) -> None:
        self._content = np.memmap(path, mode="r")

    def at(self, address: int, size: int) -> bytes:
        if address + size > len(self._content):
            raise EegbenchError("is shorter than its header says; copy or download it again")
        return self._content[address : address + size].tobytes()

    def number(self, address: int, size: int) -> int:
        return int.from_bytes(self.at(address, size), "little")

    def list_address(self, place: int) -> int:
        return self.number(_FIRST_LIST + place * _ENTRY_BYTES, 4)

    def addresses_in(self, list_address: int) -> list[int]:
        places = range(self.number(list_address + 17, 1))
        return [address for i in places if (address := self.number(list_address + 18 + i * _ENTRY_BYTES, 4))]


def open_nihon_kohden(path: Path, assumed: Assumed) -> Recording:
    """Each block is a stretch, at the time of its stamp."""
    remarks: list[str] = []
    blocks = _blocks(path, remarks)
    first = blocks[0]
    check_limits(len(first.electrodes), 0)
    if any((block.electrodes, block.rate_hz) != (first.electrodes, first.rate_hz) for block in blocks):
        raise EegbenchError("changes its electrodes or its sampling rate between blocks; export each part as EDF")
    data = [
        mapped(path, "<u2", (len(block.electrodes), block.n_samples), block.first_byte, block.frame_bytes)
        for block in blocks
    ]
    *firsts, n_samples = accumulate((block.n_samples for block in blocks), initial=0)
    stamps_s = {
        sample: (block.start - first.start).total_seconds() if block.start and first.start else None
        for sample, block in zip(firsts, blocks, strict=True)
    }
    timeline = with_stamps(first.rate_hz, n_samples, stamps_s)
    files = [beside(path, suffix) or path.with_suffix(suffix.upper()) for suffix in (".21e", ".log", ".pnt")]
    names_file, log_file, patient_file = files
    patient = patient_file.read_bytes() if patient_file.is_file() else b""
    channels = _channels(first.electrodes, names_file, remarks)
    notes = _log(log_file, timeline, first.start, remarks)
    return Recording(
        path,
        "Nihon Kohden",
        channels,
        timeline,
        from_arrays(*data),
        notes,
        start=first.start,
        files=files,
        patient=[field_text(patient[_PATIENT_CODE]), field_text(patient[_PATIENT_NAME])],
        remarks=remarks,
    )


def _blocks(path: Path, remarks: list[str]) -> list[_Block]:
    """EEG-1200 systems leave a stub in the first lists, and keep their blocks in lists of an extension."""
    file = _Bytes(path)
    size = path.stat().st_size
    if file.at(0, 8) == b"EEG-1200" and (extension := file.number(_EXTENSION, 4)):
        addresses = [
            file.number(at + 20 + i * _EXTENDED_ENTRY_BYTES, 8)
            for at in file.addresses_in(extension)
            for i in range(file.number(at + 17, 2))
        ]
        blocks = [_extended_block(file, address) for address in addresses if address]
        if blocks and not (last := blocks[-1]).n_samples:  # it was never closed
            blocks[-1] = last._replace(n_samples=count_samples(size - last.first_byte, last.frame_bytes, None, remarks))
    else:
        lists = [file.list_address(place) for place in range(file.number(_N_LISTS, 1))]
        blocks = [_block(file, address) for at in lists for address in file.addresses_in(at)]
    blocks = [block for block in blocks if block.n_samples]
    if not blocks:
        raise EegbenchError("holds no samples")
    last = blocks[-1]
    unlisted_s = ((size - last.first_byte) // last.frame_bytes - last.n_samples) / last.rate_hz
    if unlisted_s >= 1:
        remarks.append(f"goes on for about {unlisted_s:.0f} s after the last block in its header, which are not read")
    return blocks


def _block(file: _Bytes, address: int) -> _Block:
    rate_hz = file.number(address + 26, 2) & 0x3FFF
    places = [address + 39 + i * _ELECTRODE_BYTES for i in range(file.number(address + 38, 1) + 1)]
    return _Block(
        electrodes=tuple(file.number(at, 1) for at in places[:-1]),
        rate_hz=rate_hz,
        start=parse_time(file.at(address + 20, 6).hex(), "%y%m%d%H%M%S"),  # a decimal digit in each half of a byte
        first_byte=places[-1],
        n_samples=file.number(address + 28, 4) * rate_hz // 10,  # the length is in tenths of a second
    )


def _extended_block(file: _Bytes, address: int) -> _Block:
    rate_hz = file.number(address + 40, 4)
    places = [address + 72 + i * _ELECTRODE_BYTES for i in range(file.number(address + 68, 2) + 1)]
    return _Block(
        electrodes=tuple(file.number(at, 2) for at in places[:-1]),
        rate_hz=rate_hz,
        start=parse_time(field_text(file.at(address + 20, 14)), "%Y%m%d%H%M%S"),
        first_byte=places[-1],
        n_samples=file.number(address + 44, 4) * rate_hz // 10,
    )


def _channels(electrodes: tuple[int, ...], names_file: Path, remarks: list[str]) -> list[Channel]:
    names = dict(_STANDARD_NAMES)
    reference = ""
    if names_file.is_file():
        sections = Sections(names_file)
        entries = [*sections.pairs("REFERENCE"), *sections.pairs("ELECTRODE")]
        names |= {int(code): name for code, name in entries if code.isdecimal() and name}
        reference = sections.get("SYSTEM_SETUP", "SystemReference").replace(",", " ")
    else:
        remarks.append(f"has no {names_file.name} beside it, so its inputs get their standard names")
    channels = []
    for code in electrodes:
        label = names.get(code, f"Input{code}")
        if code in _IN_MILLIVOLTS:
            channels.append(Channel(label, "mV", _MILLIVOLTS_A_STEP, _ZERO, is_other=True))
        else:
            channels.append(Channel(label, "uV", _MICROVOLTS_A_STEP, _ZERO, reference))
    return channels


def _log(path: Path, timeline: Timeline, start: datetime | None, remarks: list[str]) -> list[Annotation] | str:
    """An entry has a counter of stored seconds, which may include a study's earlier files, and a time stamp."""
    if not path.is_file():
        return f"lacks its log, so its events are unknown; put {path.name} beside it"
    notes = []
    n_by_stamp = 0
    try:
        file = _Bytes(path)
        n_lists = file.number(_N_LISTS, 1)
        for place in range(n_lists):
            entries = _log_entries(file, place)
            rests = _log_entries(file, place + _LOG_CONTINUATIONS) if n_lists < _LOG_CONTINUATIONS else []
            for entry, rest in zip(entries, rests if len(rests) == len(entries) else [b""] * len(entries), strict=True):
                onset_s = int(entry[20:22]) * 3600 + int(entry[22:24]) * 60 + int(entry[24:26])
                fraction_s = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0
                text = field_text(entry[:20] + rest[:20])
                note = timeline.note((onset_s + fraction_s) * timeline.rate_hz, 0, text)
                stamped_s = _stamped_s(entry, start, timeline)
                if stamped_s is not None and abs(stamped_s - note.onset_s) > _MOST_ROUNDING_S:
                    note = note._replace(onset_s=stamped_s + fraction_s)
                    n_by_stamp += 1
                notes.append(note)
    except (EegbenchError, ValueError):
        return f"has a damaged log, so its events are unknown; copy {path.name} again"
    if n_by_stamp:
        remarks.append(f"has {n_by_stamp} entries in its log whose counter and time stamp differ; the stamps are used")
    return notes


def _stamped_s(entry: bytes, start: datetime | None, timeline: Timeline) -> float | None:
    """None unless the stamp lies within a block."""
    stamp = parse_time(field_text(entry[26:40]), "(%y%m%d%H%M%S)")
    if not stamp or not start:
        return None
    after_s = (stamp - start).total_seconds()
    return after_s if any(first_s <= after_s < last_s for first_s, last_s in timeline.spans_s) else None


def _log_entries(file: _Bytes, place: int) -> list[bytes]:
    if not (address := file.list_address(place)):
        return []
    return [file.at(address + 20 + i * _LOG_ENTRY_BYTES, _LOG_ENTRY_BYTES) for i in range(file.number(address + 18, 1))]
