"""FIF, the format of MNE and of Neuromag: continuous or in epochs, in one file or in several."""

import gzip
import struct
from pathlib import Path

import mne
import numpy as np
from mne._fiff.open import _get_next_fname, fiff_open
from mne.io.constants import FIFF

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation, Assumed
from eegbench.signals.vendors.mne_raw import from_raw, marked_timeline, patient_of, stated_channels
from eegbench.signals.vendors.recording import Channel, Recording, from_arrays
from eegbench.signals.vendors.timeline import with_cuts

_TAG = struct.Struct(">iIii")
_CONTINUOUS = {FIFF.FIFFB_RAW_DATA, FIFF.FIFFB_CONTINUOUS_DATA, FIFF.FIFFB_IAS_RAW_DATA}


def open_fif(path: Path, assumed: Assumed) -> Recording:
    """Skipped samples are pauses. Joined recordings and epochs are stretches that adjoin."""
    blocks = _whole_blocks(path)
    parts = [path]
    while (part := _next_part(parts[-1])) and part not in parts:
        if not part.is_file():
            raise EegbenchError(
                f"is split, and its part {len(parts) + 1} is not beside it under the name that it was saved with"
            )
        _whole_blocks(part)
        parts.append(part)
    if FIFF.FIFFB_MNE_EPOCHS in blocks:
        return _open_epochs(parts)
    if not blocks & _CONTINUOUS:
        raise EegbenchError("is a FIF file without a recording or epochs in it; give the raw file")
    raw = mne.io.read_raw_fif(path, allow_maxshield="yes")

    def fetch(signals: list[int], start: int, stop: int) -> np.ndarray:
        if path.suffix == ".gz" and stop - start > 1:  # or each read would unpack the file from its start
            raw.load_data()
        return raw.get_data(signals, start=start, stop=stop)

    return from_raw(path, "FIF", raw, _channels(raw.info), *marked_timeline(raw), fetch=fetch)


def _open_epochs(parts: list[Path]) -> Recording:
    epochs = mne.read_epochs(parts[0], proj=False)
    rate_hz, length = epochs.info["sfreq"], len(epochs.times)
    timeline = with_cuts(rate_hz, len(epochs) * length, range(0, len(epochs) * length, length))
    names = {code: name for name, code in epochs.event_id.items()}
    notes = []
    for (start_s, end_s), code, within in zip(
        timeline.spans_s, epochs.events[:, 2], epochs.get_annotations_per_epoch(), strict=True
    ):
        zero_s = start_s - float(epochs.tmin)
        for onset_s, duration_s, text, *_ in [(0.0, 0.0, names.get(code, str(code))), *within]:
            first_s, last_s = np.clip([zero_s + onset_s, zero_s + onset_s + duration_s], start_s, end_s).tolist()
            notes.append(Annotation(first_s, last_s - first_s, str(text)))
    return Recording(
        parts[0],
        "FIF",
        _channels(epochs.info),
        timeline,
        from_arrays(*epochs.get_data(copy=False)),
        notes,
        start=epochs.info["meas_date"],
        files=parts,
        patient=patient_of(epochs.info),
    )


def _channels(info: mne.Info) -> list[Channel]:
    """Of the reference, FIF tells only whether an average has been applied as a projection."""
    averages = [each for each in info["projs"] if each["active"] and each["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF]
    averaged = {name for each in averages for name in each["data"]["col_names"]}
    return [each._replace(reference="average") if each.label in averaged else each for each in stated_channels(info)]


def _next_part(path: Path) -> Path | None:
    file, tree, _ = fiff_open(path)
    with file:
        return _get_next_fname(file, path, tree)


def _whole_blocks(path: Path) -> set[int]:
    """The kinds of a file's blocks. One that is never closed shows that the end is lost, which MNE passes over."""
    kinds = set()
    n_open = 0
    jumps = set()  # a file that was edited in place has tags that point forwards and back
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        try:
            while len(tag := file.read(_TAG.size)) == _TAG.size:
                kind, _, size, following = _TAG.unpack(tag)
                end = following if following > 0 else file.tell() + size
                if kind == FIFF.FIFF_BLOCK_START:
                    kinds.add(int.from_bytes(file.read(4), "big"))
                    n_open += 1
                elif kind == FIFF.FIFF_BLOCK_END:
                    n_open -= 1
                if following < 0 or size < 0 or following in jumps:
                    break
                if following:
                    jumps.add(following)
                file.seek(end)
        except EOFError:
            n_open += 1
    if not kinds:
        raise EegbenchError("is not a FIF file: it does not start with such a header")
    if n_open > 0:
        raise EegbenchError(f"lacks its end: {path.name} breaks off; copy or download it again")
    return kinds
