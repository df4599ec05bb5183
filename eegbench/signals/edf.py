"""EDF, EDF+ and BDF.

Written here because it decodes only the records and channels that are needed, straight to float32,
and because files from clinics break the specification in ways that libraries refuse or misread.
"""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegbench.signals import edf_patient
from eegbench.signals.edf_annotations import annotations_in, parse_timed_lists
from eegbench.signals.edf_header import EdfHeader
from eegbench.signals.edf_records import BDF_SAMPLE_BYTES, Records
from eegbench.signals.edf_scales import Scales
from eegbench.signals.edf_spans import Timing
from eegbench.signals.header import Annotation, Header, SignalFile, check_limits, set_up_of

__all__ = ["SIMULATED_MARK", "EdfFile", "parse_timed_lists"]

SIMULATED_MARK = "eegbench-simulated"


class EdfFile(SignalFile):
    """An EDF, EDF+ or BDF file. Its `header` is read and checked at once, and its samples on demand."""

    def __init__(self, path: Path) -> None:
        self.path = path
        fields = EdfHeader(path)
        self._annotation_signals = fields.annotation_signals
        self._records = records = Records(path, fields)
        self._timing = Timing(fields, records)
        self._scales = Scales(fields, records)
        check_limits(fields.n_signals, self._timing.spans[-1].end_s)
        patient, recording = fields.text("patient"), fields.text("recording")
        self.private_words = edf_patient.private_words(patient)
        self.header = Header(
            labels=fields.labels,
            rates_hz=tuple(count / records.duration_s for count in records.counts),
            units=tuple(fields.unit(signal) for signal in range(fields.n_signals)),
            spans_s=tuple((span.start_s, span.end_s) for span in self._timing.spans),
            start_clock_s=edf_patient.clock_s(fields.text("start time")),
            age=edf_patient.age_years(patient, recording),
            sex=edf_patient.sex_of(patient),
            simulated=SIMULATED_MARK in recording,
            start_day=edf_patient.start_day(fields.text("start date"), recording),
            file_format="BDF" if records.sample_bytes == BDF_SAMPLE_BYTES else "EDF",
            other_signals=tuple(fields.other_signals),
            set_up=set_up_of(
                statistics.mode([fields.text("prefilter", each) for each in fields.measured_signals] or [""])
            ),
            remarks=(*records.remarks, *self._timing.remarks, *self._scales.remarks),
        )

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Signals x time: samples `start` to `stop` of one unbroken span, in each signal's own unit.

        The signals share a rate.
        """
        if stop <= start:
            return np.empty((len(signals), 0), np.float32)
        origin = self._timing.spans[span]
        count = self._records.counts[signals[0]]
        start, stop = start + origin.sample, stop + origin.sample
        first = start // count
        last = math.ceil(stop / count)
        scales = [self._scales.of(signal) for signal in signals]
        out = np.empty((len(signals), last - first, count), np.float32)
        for done, block in self._records.blocks(origin.record + first, last - first):
            for row, (signal, scale) in enumerate(zip(signals, scales, strict=True)):
                target = out[row, done : done + len(block)]
                digital = self._records.digital(block, signal, scale.is_unsigned)
                np.subtract(digital, scale.zero, out=target, dtype=np.float32)
                target *= scale.gain
        return out.reshape(len(signals), -1)[:, start - first * count : stop - first * count]

    def annotations(self) -> list[Annotation]:
        """The EDF+ annotations, timed from the start of the first record. Only their own bytes are read."""
        if not self._annotation_signals:
            return []
        records = self._records.bytes_of(self._annotation_signals, range(self._records.n_records))
        return annotations_in(records, self._timing.origin_s)
