"""The settings that turn scores into decisions, and what is fitted for that on validation recordings."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from eegbench.construct import Natural, NonNegative, Share
from eegbench.revisions import corrected

Level = Literal["recording", "window"]


@corrected(
    3,
    "its intervals were too narrow for small or cross-validated cohorts, it has no verdict on the confounds together, "
    "and any false alarms a day counted time that was not scored",
)
@corrected(
    2,
    "the detection ratio ignored flagged windows that a seizure covers only in part, and event scores lost events "
    "shorter than a second",
    when=lambda settings: settings["has_events"],
)
@dataclass(frozen=True)
class Evaluation:
    """The settings under `evaluation`; conf/evaluation/default.yaml explains them."""

    level: Level = "recording"
    threshold: Share = 0.5
    fit_threshold: bool = False
    vote: bool = False
    vote_threshold: Share = 0.5
    veto: bool = False
    merge_gap_s: NonNegative = 0.0
    min_duration_s: NonNegative = 0.0
    n_resamples: Natural = 1000

    @property
    def needs_validation(self) -> bool:
        """Whether a rule is fitted."""
        return self.fit_threshold or self.vote


@dataclass(frozen=True)
class Rule:
    """A score is positive from `threshold` up. With a `vote_ratio`, a recording needs more votes than that."""

    threshold: float
    vote_ratio: float | None = None


class Scored(NamedTuple):
    """A row a recording and, if the model scores those, a row a window. Both have the column `recording`."""

    recordings: pd.DataFrame
    windows: pd.DataFrame | None

    def at(self, level: str) -> pd.DataFrame:
        """The windows if `level` asks for them and there are any, and otherwise the recordings."""
        return self.windows if level == "window" and self.windows is not None else self.recordings
