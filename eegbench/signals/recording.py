"""The chosen channels of one file, without its broken stretches and with its bad channels replaced."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.annotation_texts import MASK, shown_text
from eegbench.signals.bad_channels import Judgement, StandIn, judge, stand_in
from eegbench.signals.events_tsv import with_listed_annotations
from eegbench.signals.findings import DROPOUTS, FLAT, MARKED_BAD, AnnotationCount, ChannelFinding, Findings
from eegbench.signals.header import SignalFile
from eegbench.signals.kept_time import Excerpt, KeptTime
from eegbench.signals.microvolts import read_microvolts, signals_of
from eegbench.signals.montage import Montage, Pick
from eegbench.signals.signal import Signal
from eegbench.signals.steps import Crop
from eegbench.signals.stretches import FLAT_FOR_S, NO_RUNS, Runs, flat_runs, lost_runs, meaning_of, n_samples_in

Policy = Literal["detect", "marked", "keep"]
"""Which faults are mended: those that are found or marked, those that are marked, or none."""

_EXCERPTS = 48
_LOST_SHARE = 0.25
"""A signal that lacks more of the samples that others have is bad. A shorter dropout costs all signals that time."""
_COST_OF_A_CUT_S = 2
"""The remainder of a window, which each dropout costs beyond its own length."""
_USES = {"cut": "splits the recording", "pause": "marks a pause", "bad": "marks time that is left out"}


class Sources(NamedTuple):
    """What a recipe reads from one file."""

    names: tuple[str, ...]
    picks: tuple[Pick, ...]
    montage: Montage
    factors: dict[int, float]
    """By position in the file, the microvolts per unit of each signal that is read."""
    rate_hz: float


class _Survey(NamedTuple):
    """What one pass over all samples has seen."""

    lost: dict[int, list[Runs]]
    """By signal and span, where it is NaN."""
    flat: list[Runs]
    """By span, where all signals are flat."""
    seconds: np.ndarray
    """Signals x excerpts x samples."""


class Recording:
    """Making one passes over the file once, and gives its `findings`. If it fits one group, it then stays in memory.

    Args:
        file: An open recording.
        sources: What to read of it.
        crop: The part to read.
        group_size: The most channels to hold at once.
        channels: The setting `preprocessing.bad_channels`.
        stretches: The setting `preprocessing.bad_stretches`. Dropouts are left out under any.
    """

    def __init__(
        self, file: SignalFile, sources: Sources, crop: Crop, group_size: int, channels: Policy, stretches: Policy
    ) -> None:
        self._file, self._sources, self._signals = file, sources, list(sources.factors)
        self._time = time = KeptTime(file.header, crop, sources.rate_hz)
        annotations, remarks = self._read_annotations(obeys=stretches != "keep")
        self._held: list[np.ndarray] | None = None
        if group_size >= len(sources.picks):
            self._held, group_size = self._read(self._signals), len(self._signals)

        excerpts = time.excerpts(_EXCERPTS)
        survey = self._survey(excerpts, group_size)
        marked = self._marked_faults(survey)
        sound = [runs for signal, runs in survey.lost.items() if signal not in marked or channels == "keep"]
        dropouts = [np.concatenate([NO_RUNS, *(lost[place] for lost in sound)]) for place in range(len(time.spans))]
        time.leave_out(DROPOUTS, dropouts)
        if stretches == "detect":
            time.leave_out(FLAT, survey.flat)
        time.drop_splinters()

        live = [row for row, excerpt in enumerate(excerpts) if self._is_live(excerpt, survey)] or [0]
        judgements = self._judge(survey.seconds[:, live], marked)
        self._stand_ins = self._find_stand_ins(judgements, marked, channels)
        n_faulty = np.sum([judgement.is_faulty for judgement in judgements.values()], axis=0)
        worst = excerpts[live[int(n_faulty.argmax())]]
        self.findings = Findings(
            channels=[self._finding(signal, judgement) for signal, judgement in judgements.items()],
            left_out_s=time.left_out_s,
            kept_flat_s=time.seconds_within(survey.flat),
            kept_s=time.seconds,
            annotations=annotations,
            worst_s=time.spans[worst.place].onset_s + worst.start / sources.rate_hz,
            remarks=remarks,
            masked_labels=_masked_labels(file, sources.montage),
        )

    def stretches(self, group: slice) -> list[Signal]:
        """Some of the channels. Whoever takes them may overwrite them, so each is to be taken once."""
        names, picks, rate_hz = self._sources.names[group], self._sources.picks[group], self._sources.rate_hz
        signals = signals_of(picks)
        by_span = self._read(signals)
        for row, signal in enumerate(signals):
            if signal in self._stand_ins:
                self._replace([data[row] for data in by_span], self._stand_ins[signal])
        replaced = tuple(name for name, pick in zip(names, picks, strict=True) if set(pick) & set(self._stand_ins))
        parts, total_s = [], self._file.header.duration_s
        for span, data in zip(self._time.spans, by_span, strict=True):
            derived = _derived(data, signals, picks)
            for start, stop in span.kept.tolist():
                onset_s = span.onset_s + start / rate_hz
                parts.append(Signal(derived[:, start:stop], rate_hz, names, onset_s, total_s, replaced))
        self._held = None
        return parts

    def _read(self, signals: Sequence[int]) -> list[np.ndarray]:
        """For each span, signals x time."""
        if self._held is not None:
            rows = [self._signals.index(signal) for signal in signals]
            return self._held if signals == self._signals else [data[rows] for data in self._held]
        if not signals:
            return [np.empty((0, len(span.samples)), np.float32) for span in self._time.spans]
        factors, rate_hz = {signal: self._sources.factors[signal] for signal in signals}, self._sources.rate_hz
        return [read_microvolts(self._file, factors, span.number, span.samples, rate_hz) for span in self._time.spans]

    def _read_annotations(self, obeys: bool) -> tuple[list[AnnotationCount], list[str]]:
        try:
            own, remarks = self._file.annotations(), []
        except EegbenchError as error:
            is_known = str(error) in self._file.header.remarks
            own, remarks = [], [] if is_known else [f"{error}; it is read without its annotations"]
        annotations, on_the_table = with_listed_annotations(self._file.path, self._file.header, own)
        if obeys:
            self._time.obey(annotations)
        counts = []
        for text, times in Counter(annotation.text for annotation in annotations).items():
            use = _USES.get(meaning_of(text) or "", "") if obeys else ""
            counts.append(AnnotationCount(shown_text(self._file, text), times, use))
        return counts, remarks + on_the_table

    def _survey(self, excerpts: Sequence[Excerpt], group_size: int) -> _Survey:
        least_flat, marked = round(FLAT_FOR_S * self._sources.rate_hz), self._file.header.bad_signals
        lost, seconds = {}, []
        flat = [span.kept for span in self._time.spans]
        for first in range(0, len(self._signals), group_size):
            group = self._signals[first : first + group_size]
            by_span = self._read(group)
            seconds.append(np.stack([by_span[place][:, start:stop] for place, start, stop in excerpts], axis=1))
            for row, signal in enumerate(group):
                lost[signal] = [lost_runs(data[row]) for data in by_span]
                if signal not in marked or set(marked) >= set(self._signals):
                    flat = [flat_runs(data[row], runs, least_flat) for data, runs in zip(by_span, flat, strict=True)]
        return _Survey(lost, flat, np.concatenate(seconds))

    def _marked_faults(self, survey: _Survey) -> dict[int, str]:
        """By signal, the faults that take no judgement: a mark, or NaN for much of the time."""
        cost_of_a_cut = _COST_OF_A_CUT_S * self._sources.rate_hz
        n_lost = {
            signal: sum(n_samples_in(runs) + cost_of_a_cut * len(runs) for runs in by_span)
            for signal, by_span in survey.lost.items()
        }
        lost_to_all = min(n_lost.values())
        n_left = max(sum(len(span.samples) for span in self._time.spans) - lost_to_all, 0)
        most = lost_to_all + _LOST_SHARE * n_left
        faults = {signal: "lost (NaN)" for signal, count in n_lost.items() if count > most}
        return faults | {signal: MARKED_BAD for signal in self._file.header.bad_signals if signal in n_lost}

    def _is_live(self, excerpt: Excerpt, survey: _Survey) -> bool:
        """Whether it is kept whole, and is nowhere flat in all signals."""
        kept, flat = self._time.spans[excerpt.place].kept, survey.flat[excerpt.place]
        is_kept = ((kept[:, 0] <= excerpt.start) & (excerpt.stop <= kept[:, 1])).any()
        return bool(is_kept and not ((flat[:, 0] < excerpt.stop) & (excerpt.start < flat[:, 1])).any())

    def _judge(self, seconds: np.ndarray, marked: dict[int, str]) -> dict[int, Judgement]:
        """An ECG that was asked for is not set against the EEG, and the reference itself is rightly flat."""
        montage = self._sources.montage
        eeg = [signal for signal in self._signals if signal in montage.leads] or self._signals
        left_aside = {*marked, *montage.other_signals, *filter(montage.is_the_reference, self._signals)}
        is_compared = np.array([signal in eeg and signal not in left_aside for signal in self._signals])
        judgements = dict(zip(self._signals, judge(seconds, is_compared, self._sources.rate_hz), strict=True))
        for signal, fault in marked.items():
            judgements[signal] = Judgement(
                judgements[signal].amplitude_uv, fault, np.ones(seconds.shape[1], bool), True
            )
        return judgements

    def _find_stand_ins(
        self, judgements: dict[int, Judgement], marked: dict[int, str], policy: Policy
    ) -> dict[int, StandIn]:
        found = [signal for signal, judgement in judgements.items() if judgement.is_bad]
        bad = {"detect": found, "marked": list(marked), "keep": []}[policy]
        good = [signal for signal in self._signals if signal not in bad]
        if len(bad) >= len(good):
            listed = ", ".join(f"{self._sources.montage.name_of(each)} ({judgements[each].fault})" for each in bad)
            raise EegbenchError(
                f"has {len(bad)} bad channels among {len(self._signals)}, too many to replace: {listed}; "
                "preprocessing.bad_channels=keep uses them as they are"
            )
        donors = [signal for signal in good if signal not in found] or good
        return {signal: stand_in(signal, donors, self._sources.montage) for signal in bad}

    def _finding(self, signal: int, judgement: Judgement) -> ChannelFinding:
        amplitude_uv, share = float(f"{judgement.amplitude_uv:.3g}"), round(float(judgement.is_faulty.mean()), 2)
        finding = ChannelFinding(self._sources.montage.name_of(signal), amplitude_uv, judgement.fault, share)
        return finding._replace(treatment=self._stand_ins[signal].treatment) if signal in self._stand_ins else finding

    def _replace(self, rows: Sequence[np.ndarray], replacement: StandIn) -> None:
        """Overwrite one signal in each span. One other signal is in memory at a time."""
        for row in rows:
            row[:] = 0
        for donor, weight in replacement.weights.items():
            for row, data in zip(rows, self._read([donor]), strict=True):
                row += np.float32(weight) * data[0]


def _masked_labels(file: SignalFile, montage: Montage) -> dict[str, str]:
    shown = {
        label: shown_text(file, label) for signal, label in enumerate(file.header.labels) if signal not in montage.leads
    }
    return {label: text for label, text in shown.items() if MASK in text}


def _derived(data: np.ndarray, signals: Sequence[int], picks: Sequence[Pick]) -> np.ndarray:
    """Channels x time from signals x time."""
    if list(picks) == [Pick(signal) for signal in signals]:
        return data
    rows: dict[int | None, np.ndarray] = dict(zip(signals, data, strict=True))
    rows[None] = np.zeros(data.shape[1], np.float32)
    return np.stack([rows[signal] - rows[minus] for signal, minus in picks])
