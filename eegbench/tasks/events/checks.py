"""What a detector's scores are worth."""

from typing import TYPE_CHECKING

import pandas as pd

from eegbench.stats import Disagreement
from eegbench.tasks.binary.checks import BinaryChecks, gives_one_answer_in_all
from eegbench.tasks.checks import fit_of_role
from eegbench.tasks.decisions import Rule
from eegbench.tasks.events.patient_means import PatientMeans
from eegbench.tasks.events.post_processing import VETO_ALONE
from eegbench.tasks.resampling import Measurable

if TYPE_CHECKING:
    from eegbench.evaluation.run_record import RunRecord

_HIGH_EVENT_F1 = 0.5
_VETO = "the veto"


class EventChecks(BinaryChecks):
    """Rivals and the fit are judged on windows, and two detectors are compared patient by patient."""

    least_fit_recordings = 2  # a day-long recording holds both classes, and thousands of windows

    @property
    def trivial_rivals(self) -> tuple[str, ...]:
        return (*super().trivial_rivals, _VETO)

    def further_rivals(self, scored: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """The veto alone is what a model that flags every window comes to."""
        decisions = scored.get(f"decision{VETO_ALONE}")
        if decisions is None:
            return {}
        return {_VETO: scored.assign(score=decisions.astype(float), decision=decisions)}

    def cautions(self, metrics: pd.DataFrame, predictions: pd.DataFrame) -> list[str]:
        """Empty unless event scores are high whatever the model does."""
        always_on = metrics.value[(metrics.metric == "always_on_f1") & (metrics.fold == "pooled")]
        if not (always_on >= _HIGH_EVENT_F1).any():
            return []
        return [
            f"An alarm that is always on has an event F1 of {100 * always_on.item():.0f} % here, since these "
            "recordings hold little time away from seizures. The event scores therefore say little; judge by the "
            "window scores."
        ]

    def tested_roles(self, scored: pd.DataFrame, rule: Rule | None) -> dict[str, pd.DataFrame]:
        """`test` is the model alone, since the veto would make a flat output look like varied answers."""
        assert rule is not None
        return {"detected": scored, "test": scored.assign(decision=(scored.score >= rule.threshold).astype(int))}

    def _post_processing_warnings(self, fit: pd.DataFrame) -> list[str]:
        detected = fit_of_role(fit, "detected")
        if gives_one_answer_in_all(fit_of_role(fit, "test")) or not gives_one_answer_in_all(detected):
            return []
        return [
            "The model's answers vary, but after evaluation.veto, evaluation.merge_gap_s and "
            f"evaluation.min_duration_s {'every' if detected.called_positive.any() else 'no'} test window is flagged."
        ]

    def compared(self, record: "RunRecord", test_set: str) -> tuple[Measurable, pd.DataFrame]:
        """Each patient's scores in each fold."""
        assert record.patients is not None
        return PatientMeans(["patient_f1", "patient_roc_auc"]), record.patients[record.patients.test_set == test_set]

    def disagreement(self, first: pd.DataFrame, second: pd.DataFrame) -> Disagreement | None:
        return None
