"""One way to open every format, and to get chosen channels from it in microvolts."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.channels import Pick
from eegbench.signals.dates import day_number
from eegbench.signals.edf import EdfFile
from eegbench.signals.filters import resample
from eegbench.signals.header import MAX_RATE_HZ, MIN_RATE_HZ, Annotation, Header, check_limits, microvolts_per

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


class MneFile:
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


def open_file(path: Path) -> EdfFile | MneFile:
    """The reader for a file's format. Errors say what is wrong with the file; the caller puts its name in front."""
    if not path.exists():
        if path.is_symlink():
            raise EegbenchError("is a link to content that is not here; fetch it with `datalad get` or `git annex get`")
        raise EegbenchError("does not exist")
    try:
        return EdfFile(path) if path.suffix.lower() in EDF_SUFFIXES else MneFile(path)
    except OSError as error:
        raise EegbenchError(f"cannot be opened: {error.strerror}") from error


def signals_of(picks: Sequence[Pick]) -> list[int]:
    """The positions in the file of the signals that these channels need, each once, in order of first use."""
    return list(dict.fromkeys(signal for pick in picks for signal in pick if signal is not None))


def rate_of(header: Header, picks: Sequence[Pick]) -> float:
    """The rate in Hz at which the chosen channels are read: the highest among them, whatever other signals have."""
    rates = {header.rates_hz[signal] for signal in signals_of(picks)}
    if not MIN_RATE_HZ <= min(rates) <= max(rates) <= MAX_RATE_HZ:
        found = ", ".join(f"{rate:g}" for rate in sorted(rates))
        raise EegbenchError(f"has channels at {found} Hz; from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz are supported")
    return max(rates)


def unit_factor(header: Header, signal: int, assume_unit: str | None) -> float:
    """Microvolts per unit of a signal. `assume_unit` counts only where the header names no voltage."""
    factor = microvolts_per(header.units[signal]) or microvolts_per(assume_unit or "")
    if factor is None:
        stated = f"the unknown unit '{header.units[signal]}'" if header.units[signal] else "no unit"
        raise FixedBySetting(
            fault=f"gives {stated} for {header.labels[signal]}",
            setting="preprocessing.assume_unit",
            remedy="declare it with preprocessing.assume_unit=uV (or mV, V)",
        )
    return factor


def read_microvolts(
    file: EdfFile | MneFile,
    picks: Sequence[Pick],
    span: int,
    samples: range,
    rate_hz: float,
    assume_unit: str | None,
) -> np.ndarray:
    """Part of a recording as channels x time, in float32 microvolts.

    Args:
        file: An open recording.
        picks: The channels to read.
        span: The position of an unbroken span in the header's `spans_s`.
        samples: The samples to read, counted at `rate_hz` from the start of that span.
        rate_hz: The rate of the result, in Hz. A signal at another rate is resampled.
        assume_unit: The unit of signals whose header names no voltage.
    """
    header = file.header
    signals = signals_of(picks)
    if all(header.rates_hz[signal] == rate_hz for signal in signals):
        data = file.read(signals, span, samples.start, samples.stop)
    else:
        begin_s, end_s = header.spans_s[span]
        data = np.empty((len(signals), len(samples)), np.float32)
        for row, signal in enumerate(signals):
            own_hz = header.rates_hz[signal]
            whole = file.read([signal], span, 0, round((end_s - begin_s) * own_hz))
            data[row] = resample(whole, own_hz, rate_hz)[0, samples.start : samples.stop]
    for row, signal in enumerate(signals):
        if (factor := unit_factor(header, signal, assume_unit)) != 1:
            data[row] *= factor
    if all(pick.minus is None for pick in picks) and len(signals) == len(picks):
        return data
    rows = dict(zip(signals, data, strict=True))
    return np.stack([rows[signal] if minus is None else rows[signal] - rows[minus] for signal, minus in picks])
