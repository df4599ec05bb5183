"""One way to open every format."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.dates import day_number
from eegbench.signals.edf import EdfFile
from eegbench.signals.header import NOTHING_ASSUMED, Annotation, Assumed, Header, SignalFile, check_limits

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
SUFFIXES = (*EDF_SUFFIXES, ".vhdr", ".set", ".fif", ".fif.gz", ".gdf", ".cnt", ".mff", ".cdt", ".lay", ".nxe")
_FORMAT_NAMES = {"vhdr": "BrainVision", "set": "EEGLAB", "cdt": "Curry", "lay": "Persyst", "nxe": "eXimia"}
"""By suffix. Any other format is named as its suffix is."""
_MNE_BLOCK_SAMPLES = 2**18  # MNE returns float64, so a whole recording at once would triple the memory


@contextmanager
def _translate_mne_errors() -> Iterator[None]:
    try:
        yield
    except EegbenchError:
        raise
    except Exception as error:  # MNE's readers raise many types on a damaged file
        raise EegbenchError(f"cannot be read by MNE ({type(error).__name__}: {error})") from error


class MneFile(SignalFile):
    """BrainVision, EEGLAB, FIF and whatever else MNE reads."""

    def __init__(self, path: Path) -> None:
        import mne

        with _translate_mne_errors():
            raw = mne.io.read_raw(path, verbose="error")
        self._raw = raw
        rate_hz = float(raw.info["sfreq"])
        check_limits(len(raw.ch_names), raw.n_times / rate_hz)
        volts = mne.io.constants.FIFF.FIFF_UNIT_V
        units = tuple("V" if channel["unit"] == volts else "" for channel in raw.info["chs"])
        stored_units = getattr(raw, "_orig_units", None) or {}  # MNE has no public name for them
        start, suffix = raw.info["meas_date"], path.name.lower().removesuffix(".gz").rpartition(".")[2]
        self.header = Header(
            labels=tuple(raw.ch_names),
            rates_hz=(rate_hz,) * len(raw.ch_names),
            units=units,
            spans_s=((0.0, float(raw.n_times / rate_hz)),),
            companions=tuple(
                os.path.relpath(name, path.parent) for name in raw.filenames if name and Path(name).name != path.name
            ),
            start_day=day_number(start.year, start.month, start.day) if start else None,
            file_format=_FORMAT_NAMES.get(suffix, suffix.upper()),
            stored_units=tuple(stored_units.get(name, unit) for name, unit in zip(raw.ch_names, units, strict=True)),
        )

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Signals x time: samples `start` to `stop`, with voltages in volts. Such a file has one span only."""
        out = np.empty((len(signals), stop - start), np.float32)
        with _translate_mne_errors():
            for at in range(start, stop, _MNE_BLOCK_SAMPLES):
                end = min(at + _MNE_BLOCK_SAMPLES, stop)
                out[:, at - start : end - start] = self._raw.get_data(signals, start=at, stop=end, verbose="error")
        return out

    def annotations(self) -> list[Annotation]:
        """The file's annotations, timed from its first sample."""
        return [
            Annotation(note["onset"] - self._raw.first_time, note["duration"], note["description"])
            for note in self._raw.annotations
        ]


def open_file(path: Path, assumed: Assumed = NOTHING_ASSUMED) -> SignalFile:
    """The reader for a file's format. Errors say what is wrong with the file; the caller puts its name in front."""
    if not path.exists():
        if path.is_symlink():
            raise EegbenchError("is a link to content that is not here; fetch it with `datalad get` or `git annex get`")
        raise EegbenchError("does not exist")
    try:
        return EdfFile(path) if path.suffix.lower() in EDF_SUFFIXES else MneFile(path)
    except OSError as error:
        raise EegbenchError(f"cannot be opened: {error.strerror}") from error
