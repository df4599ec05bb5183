"""ANT Neuro's compressed files (.cnt), through the maker's library."""

from datetime import datetime
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError, require
from eegbench.signals.dates import DAY_S
from eegbench.signals.header import Assumed
from eegbench.signals.vendors.recording import Channel, Recording, cut_short, is_other_type
from eegbench.signals.vendors.texts import beside, number, read_lines
from eegbench.signals.vendors.timeline import with_stamps

_ENCODING = "latin-1"
_DISCONTINUITY = "__"
_DAYS_BEFORE_1970 = 25569


def open_ant(path: Path, assumed: Assumed) -> Recording:
    """Segments start at their stamps. A disconnected amplifier is a pause, and a discontinuity trigger a cut."""
    _check_size(path)
    require("antio", "formats")
    from antio import parser
    from antio.libeep import InputCNT, pyeep

    handle = pyeep.read(str(path))  # antio's own function insists on a suffix in lower case
    if handle == -1:
        raise EegbenchError("is an ANT file that ANT's library cannot open; copy it again, or export it as EDF")
    file = InputCNT(handle)
    channels = []
    for i in range(file.get_channel_count()):
        label, unit, reference, _, kind = file.get_channel(i, encoding=_ENCODING)
        channels.append(Channel(label, unit, reference=reference, is_other=is_other_type(kind)))
    n_samples = file.get_sample_count()
    onsets, durations, texts, _, breaks = parser.read_triggers(file)
    triggers = list(zip(onsets, durations, texts, strict=True))
    skips = [(onset, onset) for onset, _, text in triggers if text == _DISCONTINUITY]
    skips += [(off, min((on for on in breaks["stop"] if on >= off), default=off)) for off in breaks["start"]]
    start = parser.read_meas_date(file)
    files = [beside(path, suffix) or path.with_suffix(suffix) for suffix in (".seg", ".evt", ".trg")]
    stamps_s = _segment_stamps_s(files[0], n_samples, start)
    timeline = with_stamps(file.get_sample_frequency(), n_samples, stamps_s).without(skips)

    def fetch(signals: list[int], start: int, stop: int) -> np.ndarray:
        return file.get_samples_as_nparray(start, stop)[signals]

    return Recording(
        path,
        "ANT",
        channels,
        timeline,
        fetch,
        [timeline.note(*trigger) for trigger in triggers if trigger[2] != _DISCONTINUITY],
        start=start,
        files=files,
        # `get_patient_info` crashes on a file without a date of birth.
        patient=[(get(handle) or b"").decode(_ENCODING) for get in (pyeep.get_patient_name, pyeep.get_patient_id)],
    )


def _segment_stamps_s(file: Path, n_samples: int, start: datetime | None) -> dict[int, float | None]:
    """Each segment but the first has a line: its date as spreadsheets count it, a part of a second, and its length."""
    stamps_s = {0: start.timestamp() if start else None}
    rows = [line.split() for line in read_lines(file)] if file.is_file() else []
    first = n_samples
    for row in reversed([row for row in rows if len(row) == 3 and "=" not in "".join(row)]):
        days, fraction_s, length = (number(cell, "list of segments") for cell in row)
        first -= int(length)
        if first < 0:
            raise EegbenchError(f"is shorter than the segments that {file.name} lists; copy or export it again")
        stamps_s[first] = round((days - _DAYS_BEFORE_1970) * DAY_S) + fraction_s
    return stamps_s


def _check_size(path: Path) -> None:
    """The library crashes on a file that lacks its end. The first chunk's size is that of all that follows it."""
    with path.open("rb") as file:
        n_bytes = 8 if file.read(4) == b"RF64" else 4
        claimed = int.from_bytes(file.read(n_bytes), "little") + file.tell()
    if (size := path.stat().st_size) < claimed:
        raise cut_short(size, claimed, "bytes")
