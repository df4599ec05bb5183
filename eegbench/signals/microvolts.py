"""Chosen channels of an open file, in microvolts."""

from collections.abc import Sequence

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.channels import Pick
from eegbench.signals.filters import resample
from eegbench.signals.header import MAX_RATE_HZ, MIN_RATE_HZ, Header, SignalFile
from eegbench.signals.units import microvolts_per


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
    file: SignalFile,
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
