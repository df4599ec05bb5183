"""How the integers of an EDF or BDF file become voltages."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.edf_header import EdfHeader
from eegbench.signals.edf_records import Records, mean_steps

_RANGE_FIELDS = ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
_MIN_GAIN = 1e-20
_MAX_GAIN = 1e20


class Scale(NamedTuple):
    """A sample is its integer less `zero`, times `gain`."""

    gain: np.float32
    zero: np.float32
    is_unsigned: bool = False


class Scales:
    """The scale of each signal. One that has none is refused only when it is read, since few signals are wanted."""

    def __init__(self, header: EdfHeader, records: Records) -> None:
        self._header = header
        self._records = records
        self._probe: np.ndarray | None = None
        self._ranges = [
            [header.number_or_nan(field, signal) for field in _RANGE_FIELDS] for signal in range(header.n_signals)
        ]
        self._n_bits = 8 * records.sample_bytes
        quirks = Counter(quirk for signal in header.measured_signals if (quirk := self._quirk(signal)))
        self.remarks = [f"has a header that gives {n_signals} signals {quirk}" for quirk, n_signals in quirks.items()]

    def of(self, signal: int) -> Scale:
        """The scale of one signal."""
        low, high, digital_low, digital_high = (self._header.number(field, signal) for field in _RANGE_FIELDS)
        label = self._header.labels[signal]
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0
        if low == high == 0 and self._records.counts[signal] and not np.ptp(self._digital(signal)):
            return Scale(np.float32(0), np.float32(0))  # exporters give a reference of zeros the range of its samples
        if not _MIN_GAIN < abs(gain) < _MAX_GAIN:
            raise EegbenchError(f"gives {label} no usable range, so its scale is unknown")
        is_unsigned = self._has_unsigned_range(signal) and signal not in self._header.other_signals
        if is_unsigned and not self._has_unsigned_samples(signal):
            raise EegbenchError(
                f"has a faulty header: it gives {label} a digital range of unsigned integers, but the samples are "
                "signed, so their scale is unknown. Export it again, or correct the header"
            )
        return Scale(np.float32(gain), np.float32(digital_low - low / gain), is_unsigned)

    def _quirk(self, signal: int) -> str:
        low, high, digital_low, digital_high = self._ranges[signal]
        if self._has_unsigned_range(signal):
            if not self._has_unsigned_samples(signal):
                return "a digital range of unsigned integers, which their samples contradict; they cannot be read"
            return "a digital range of unsigned integers, which the format does not allow; they are read as unsigned"
        if max(abs(digital_low), abs(digital_high)) > 2 ** (self._n_bits - 1):
            return f"a digital range beyond {self._n_bits} bits; they are scaled as it says, so check their amplitude"
        if (high - low) * (digital_high - digital_low) < 0:
            return "a range whose minimum is above its maximum; they are inverted, as the format prescribes"
        return ""

    def _has_unsigned_range(self, signal: int) -> bool:
        digital_low, digital_high = sorted(self._ranges[signal][2:])
        return digital_low >= 0 and 2 ** (self._n_bits - 1) < digital_high <= 2**self._n_bits

    def _has_unsigned_samples(self, signal: int) -> bool:
        """Read the wrong way, samples leap across the whole range where they pass its middle."""
        signed, unsigned = (self._digital(signal, is_unsigned).ravel() for is_unsigned in (False, True))
        return len(signed) < 2 or bool(mean_steps(unsigned) <= mean_steps(signed))

    def _digital(self, signal: int, is_unsigned: bool = False) -> np.ndarray:
        if self._probe is None:
            self._probe = self._records.probe(0, self._records.n_records)
        return self._records.digital(self._probe, signal, is_unsigned).astype(np.int32)
