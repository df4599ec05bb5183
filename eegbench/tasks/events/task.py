"""The task of finding seizures in recordings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from eegbench.construct import Text
from eegbench.errors import EegbenchError
from eegbench.tasks.base import FurtherResults
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.decisions import Evaluation, Level, Scored
from eegbench.tasks.events import scoring
from eegbench.tasks.events.alarm_curve import alarm_curve
from eegbench.tasks.events.event_files import event_files
from eegbench.tasks.events.intervals import detections, merged, to_cell
from eegbench.tasks.events.patient_means import averaged
from eegbench.tasks.events.post_processing import with_final_decisions, without_suffix
from eegbench.tasks.metrics import Metric

if TYPE_CHECKING:
    from eegbench.learners.training import Training
    from eegbench.sampling.cohort import Cohort
    from eegbench.sampling.windows import Windowing, Windows
    from eegbench.tasks.checks import Checks
    from eegbench.tasks.head import Head
    from eegbench.tasks.presentation import Presentation

_BY_WINDOW = "Events are detected window by window"


@dataclass(frozen=True)
class EventDetection(Binary):
    """Each window is background or an event. A recording has the label 1 if it has any event.

    Args:
        classes: The names of the background and of the events.
    """

    classes: tuple[Text, ...] = ("background", "seizure")

    label_level: ClassVar[Level] = "window"

    def head(self) -> "Head":
        from eegbench.tasks.events.head import EventHead

        return EventHead()

    def checks(self) -> "Checks":
        from eegbench.tasks.events.checks import EventChecks

        return EventChecks(self)

    def presentation(self) -> "Presentation":
        from eegbench.tasks.events.presentation import EventPresentation

        return EventPresentation(self)

    @property
    def title(self) -> str:
        return "events"

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"has_events": True}

    def check_evaluation(self, evaluation: Evaluation) -> None:
        """Every setting applies."""

    def check_training(self, training: "Training") -> None:
        if training.cropped:
            raise EegbenchError(f"{_BY_WINDOW}. Choose a model that is neither cropped nor a bag model.")
        self._check_class_weights(training)

    def check_model(self, model: Mapping[str, Any], scores_windows: bool) -> None:
        if scores_windows:
            return
        if "features" in model:
            raise EegbenchError(f"{_BY_WINDOW}. Set model.per_window=true.")
        raise EegbenchError(
            f"{_BY_WINDOW}. Ensembles and bag models score whole recordings, and cannot detect events. "
            "Choose another model."
        )

    def unused_settings(self, model: Mapping[str, Any]) -> tuple[str, ...]:
        return ("model.features",) if "event_features" in model else ()

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        if table.events.isna().any():
            raise EegbenchError("Recordings labelled by events cannot be pooled with recordings labelled as a whole.")
        events = pd.Series([merged(each) for each in table.events], table.index, object)
        return table.assign(events=events, label=[int(bool(each)) for each in events])

    def placeholder(self) -> dict[str, Any]:
        return {"events": ()}

    def counts(self, table: pd.DataFrame) -> dict[str, int]:
        return super().counts(table) | {"events": sum(map(len, table.events))}

    def check_training_labels(self, fold: int, labels: np.ndarray) -> None:
        """A recording with an event has background too."""
        self._require_class(fold, labels, 1)

    def with_shuffled_labels(self, table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        """Events move to random times in their recordings."""
        moved = []
        for events, duration_s in zip(table.events, table.duration_s, strict=True):
            lengths = np.array([end - onset for onset, end in events])
            ends = np.sort(rng.uniform(0, max(duration_s - lengths.sum(), 0), len(events))) + lengths.cumsum()
            moved.append(tuple(zip((ends - lengths).tolist(), ends.tolist(), strict=True)))
        return table.assign(events=pd.Series(moved, table.index, object))

    def window_labels(self, windowing: "Windowing", onsets_s: np.ndarray, label: Any, events: Any) -> np.ndarray:
        return windowing.labels(onsets_s, events)

    def training_windows(self, cohort: "Cohort", seed: int, hop: int | None) -> "Windows":
        """Events are rare, and so are oversampled."""
        if cohort.windowing.background_ratio is None:
            return cohort.windows(hop)
        return cohort.events_and_background(np.random.default_rng(seed))

    def balanced_chances(self, chances: np.ndarray, labels: np.ndarray, windowing: "Windowing") -> np.ndarray:
        """`windows.background_ratio` sets the classes' shares. Without it, their windows do."""
        ratio = windowing.background_ratio
        shares = np.array([ratio, 1]) if ratio else np.bincount(labels, minlength=2)
        return np.asarray(chances * (shares[labels] / np.bincount(labels, chances)[labels]))

    def class_weights(self, training: "Training", labels: np.ndarray, windowing: "Windowing") -> np.ndarray:
        """Fixed weights assume `windows.background_ratio`, which clips that are mostly seizure cannot supply."""
        weights = super().class_weights(training, labels, windowing)
        is_fixed = training.class_weights != "balanced"
        if training.weigh_missing_background and is_fixed and windowing.background_ratio:
            n_background, n_positive = np.bincount(labels, minlength=2).clip(1)
            weights[0] *= max(1, windowing.background_ratio * n_positive / n_background)
        return weights

    def validation_weights(self, weights: np.ndarray, trained: np.ndarray, validated: np.ndarray) -> np.ndarray:
        """The classes weigh as much as in training, without oversampling the validation windows."""
        return np.asarray(weights * _class_shares(trained) / _class_shares(validated))

    def recording_scores(self, scored: Scored) -> pd.DataFrame:
        """A recording has the score of its highest window, since one seizure in a day would vanish in a mean."""
        highest = scored.at("window").groupby("recording").score.max()
        return scored.recordings.assign(score=scored.recordings.recording.map(highest))

    def post_process(self, decided: Scored, evaluation: Evaluation, window_s: float) -> Scored:
        """The veto, merging and the minimum duration. A recording is positive if any window stays flagged."""
        parts = decided.at("window").groupby("recording", sort=False)
        windows = pd.concat([with_final_decisions(part, evaluation, window_s) for _, part in parts])
        flagged = decided.recordings.recording.map(windows.groupby("recording").decision.max())
        return Scored(decided.recordings.assign(decision=flagged.astype(int)), windows)

    def prediction_table(self, decided: Scored, window_s: float) -> pd.DataFrame:
        windows = decided.at("window")
        flagged = windows[windows.decision == 1]
        onsets = [flagged.onset_s[flagged.recording == name].to_numpy() for name in decided.recordings.recording]
        return decided.recordings.assign(events=[to_cell(detections(each, window_s)) for each in onsets])

    def metric(self, name: str, level: str = "") -> Metric:
        name = without_suffix(name)
        if name in scoring.POOLED:
            return scoring.POOLED[name]
        if level == "event":
            return scoring.METRICS[scoring.BY_EVENT + name]
        return (self.metrics | scoring.METRICS)[name]

    def further_results(
        self, tested: Scored, recordings: pd.DataFrame, evaluation: Evaluation, window_s: float
    ) -> FurtherResults:
        """Scores by patient, their means, the alarm curve, and SzCORE's event files."""
        windows = tested.at("window")
        patients, metrics = scoring.per_patient(windows, recordings, window_s), []
        for test_set, part in patients.groupby("test_set"):
            scores = part.drop(columns=list(scoring.TOTALS))
            metrics.append(averaged(scores, evaluation.n_resamples).assign(test_set=test_set, fold="pooled"))
            metrics.append(scoring.totals(part).assign(test_set=test_set, fold="pooled"))
            for fold, of_fold in scores.groupby("fold"):
                metrics.append(averaged(of_fold, 0).assign(test_set=test_set, fold=fold))
        tables = {"patients": patients, "alarm_curve": alarm_curve(windows, recordings, evaluation, window_s)}
        return FurtherResults(metrics, tables, event_files(windows, recordings, window_s))


def _class_shares(labels: np.ndarray) -> np.ndarray:
    return np.asarray(np.bincount(labels, minlength=2).clip(1) / max(len(labels), 1))
