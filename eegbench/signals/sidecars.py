"""What BIDS keeps beside a signal file, in channels.tsv and eeg.json, added to the file's header."""

import json
import math
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from eegbench.errors import EegbenchError
from eegbench.sheets import is_missing, number, read_text
from eegbench.signals.channels_tsv import ChannelsTsv
from eegbench.signals.header import Header, set_up_of

_BIDS_NAME = re.compile(r"(sub-[^_]+(?:_[a-zA-Z]+-[^_]+){0,7})_(?i:eeg)\.[\w.]+")
_SUBJECT_DEPTH = 3  # sub-01/ses-1/eeg
_RATE_TOLERANCE = 0.01
_AROUND_A_REFERENCE = set(
    "a an the single electrode electrodes channel placed located positioned on at to of was is online common "
    "reference referenced ref recording recorded against position site and linked".split()
)
_SET_UP = ("Manufacturer", "ManufacturersModelName", "HardwareFilters", "SoftwareFilters", "PowerLineFrequency")
_AVERAGES = ("average", "avg", "car")
_EARS = ({"a1", "a2"}, {"m1", "m2"})
_OWN_REFERENCE = re.compile(r"(?:EEG[\s_:-]*)?(?!EEG)[^\W_]+\s*[-:]\s*(?!REF\b)\w.*", re.IGNORECASE)


def sidecars_of(path: Path) -> list[Path]:
    """The eeg.json files and the one channels.tsv that apply to a file with a name like `sub-01_eeg.edf`."""
    return [*inherited(path, "eeg.json"), *inherited(path, "channels.tsv")[-1:]]


def bids_task(path: Path) -> str:
    """What the person did, by a name like `sub-01_task-rest_eeg.edf`. Empty for any other name."""
    task = re.search(r"_task-([^_]+)", path.name) if _BIDS_NAME.fullmatch(path.name) else None
    return task[1] if task else ""


def inherited(path: Path, ending: str) -> list[Path]:
    """The files with this ending that apply to a signal file by BIDS' inheritance, the most specific last."""
    if not (name := _BIDS_NAME.fullmatch(path.name)):
        return []
    subject, *others = name[1].split("_")
    parts = [chosen for size in range(len(others) + 1) for chosen in combinations(others, size)]
    folders = Path(os.path.abspath(path)).parents[: _SUBJECT_DEPTH + 1]
    depth = next((place + 1 for place, folder in enumerate(folders[:-1]) if folder.name.lower() == subject.lower()), 0)
    candidates = [folders[depth] / "_".join([*part, ending]) for part in parts]
    for folder in reversed(folders[: max(depth, 1)]):
        candidates += [folder / "_".join([subject, *part, ending]) for part in parts]
    return [candidate for candidate in candidates if os.path.lexists(candidate)]


def with_sidecars(path: Path, header: Header) -> Header:
    """The header with the sidecars' bad channels and types, and with their units and references where it has none.

    A sidecar that contradicts the file is an error. Smaller differences become remarks.
    """
    stated_reference = ""
    references = [""] * len(header.labels)
    fields: dict[str, tuple[Any, Path]] = {}
    for sidecar in sidecars_of(path):
        if sidecar.suffix == ".json":
            content = _read_json(sidecar)
            if content is None:
                header = _remarked(header, f"has a sidecar, {sidecar.name}, that is no JSON object and is not read")
            fields |= {name: (value, sidecar) for name, value in (content or {}).items()}
        else:
            table = ChannelsTsv(sidecar, header)
            header = _checked_rates(table.applied(), table.column("sampling_frequency"), sidecar)
            references = [_reference(cell) for cell in table.column("reference")]
    if "SamplingFrequency" in fields:
        rate, sidecar = fields["SamplingFrequency"]
        header = _checked_rates(header, [str(rate)], sidecar)
    if "RecordingDuration" in fields:
        header = _checked_duration(header, *fields["RecordingDuration"])
    if stated := [fields[name][0] for name in _SET_UP if name in fields and not is_missing(str(fields[name][0]))]:
        header = replace(header, set_up=set_up_of(header.set_up, *stated))
    if "EEGReference" in fields:
        text = fields["EEGReference"][0]
        stated_reference = _reference(" ".join(map(str, text)) if isinstance(text, list) else str(text))
    return _with_references(header, [own or stated_reference for own in references])


def _read_json(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def _remarked(header: Header, remark: str) -> Header:
    return replace(header, remarks=(*header.remarks, remark))


def _checked_rates(header: Header, cells: Iterable[str], sidecar: Path) -> Header:
    """Any of the file's rates will do, since converters give all channels the highest."""
    rates_hz = set(header.rates_hz)
    for stated_hz in sorted({rate for rate in map(number, cells) if rate > 0}):
        if not any(math.isclose(stated_hz, rate_hz, rel_tol=_RATE_TOLERANCE) for rate_hz in rates_hz):
            usual_hz = max(sorted(rates_hz), key=header.rates_hz.count)
            fault = f"is sampled at {usual_hz:g} Hz, and {sidecar.name} says {stated_hz:g} Hz"
            if sidecar.name.startswith("sub-"):
                raise EegbenchError(f"{fault}; correct the one that is wrong")
            return _remarked(header, f"{fault} of the whole corpus; the file's own rate is used")
    return header


def _checked_duration(header: Header, stated: object, sidecar: Path) -> Header:
    stated_s = number(str(stated))
    if stated_s > 0 and header.contradicts_length(stated_s):
        return _remarked(header, f"lasts {header.duration_s:g} s, and {sidecar.name} says {stated_s:g} s")
    return header


def _reference(text: str) -> str:
    """`placed on Cz` is Cz. A text that says more, such as `between Cz and CPz`, stays as it is."""
    text = " ".join(text.split())
    if is_missing(text) or text.casefold() == "none":
        return ""
    words = [word for word in re.findall(r"\w+", text) if word.casefold() not in _AROUND_A_REFERENCE]
    spelled = {word.casefold() for word in words}
    if spelled and spelled <= set(_AVERAGES):
        return "average"
    if spelled - set(_AVERAGES) in _EARS:
        return "+".join(sorted(spelled - set(_AVERAGES))).upper()
    return words[0] if len(words) == 1 else text


def _with_references(header: Header, stated: list[str]) -> Header:
    """A reference that the file gives, in a field or in a label such as C3-M2, stays."""
    references = list(header.references or [""] * len(header.labels))
    for signal, label in enumerate(header.labels):
        if not (references[signal] or signal in header.other_signals or _OWN_REFERENCE.fullmatch(label)):
            references[signal] = stated[signal]
    return replace(header, references=tuple(references)) if any(references) else header
