"""What reading one recording has found in it, and has done about that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from eegbench.signals.bad_channels import DOUBTFUL_SHARE

AS_IT_IS = "used as it is"
PAUSES, CROPPED = "pauses in the recording", "cropped by the recipe"
MARKED_BAD, DROPOUTS, FLAT = "marked as bad", "dropouts (NaN)", "flat in all channels"
_LEAST_NOTABLE_FLAT_SHARE = 0.05
_LEAST_COUNTED_FAULTY_SHARE = 0.1


class ChannelFinding(NamedTuple):
    """One of the signals that were read."""

    name: str
    amplitude_uv: float
    """Its standard deviation from 1 to 40 Hz, in the median second."""
    fault: str = ""
    """Such as `flat` or `marked as bad`; empty for a good one."""
    faulty_share: float = 0.0
    treatment: str = AS_IT_IS


class AnnotationCount(NamedTuple):
    """How often a text occurs in a recording."""

    text: str
    times: int
    use: str
    """Empty if the recipe takes no notice of it."""


@dataclass(frozen=True)
class Findings:
    """They are kept with the prepared recording."""

    channels: Sequence[ChannelFinding] = ()
    left_out_s: Mapping[str, float] = field(default_factory=dict)
    """By reason, the seconds that did not reach the recipe's steps."""
    kept_flat_s: float = 0.0
    """The seconds that are flat in all channels, and did reach them."""
    kept_s: float = 0.0
    annotations: Sequence[AnnotationCount] = ()
    worst_s: float = 0.0
    """A time at which the most signals are faulty."""
    remarks: Sequence[str] = ()
    masked_labels: Mapping[str, str] = field(default_factory=dict)
    """How to show the labels that have a word of the patient fields."""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Findings":
        """From what JSON has made of `asdict`."""
        channels = [ChannelFinding(*each) for each in stored["channels"]]
        annotations = [AnnotationCount(*each) for each in stored["annotations"]]
        return cls(**{**stored, "channels": channels, "annotations": annotations})

    def scaled(self, factor: float) -> "Findings":
        """For the signal times a factor."""
        return replace(
            self, channels=[each._replace(amplitude_uv=each.amplitude_uv * factor) for each in self.channels]
        )

    @property
    def replaced(self) -> list[ChannelFinding]:
        """The bad channels that others stand in for."""
        return [channel for channel in self.channels if channel.treatment != AS_IT_IS]

    @property
    def n_faulty_channels(self) -> float:
        """A channel that is faulty for a part of the time counts by that share, unless it is only a rare artefact."""
        return sum(each.faulty_share for each in self.channels if each.faulty_share >= _LEAST_COUNTED_FAULTY_SHARE)

    def warnings(self) -> list[str]:
        """What a reader should know, in words that follow the recording's name."""
        names: dict[tuple[str, str], list[str]] = {}
        for channel in self.channels:
            if channel.fault and channel.faulty_share >= DOUBTFUL_SHARE:
                names.setdefault((channel.treatment, channel.fault), []).append(channel.name)
        found = []
        for treatment in dict.fromkeys(treatment for treatment, _ in names):
            listed = "; ".join(f"{', '.join(own)} ({fault})" for (how, fault), own in names.items() if how == treatment)
            if treatment == AS_IT_IS:
                found.append(f"has doubtful channels, which are used as they are: {listed}")
            else:
                found.append(f"has bad channels, which are {treatment} and kept out of the reference: {listed}")
        for reason in (MARKED_BAD, DROPOUTS, FLAT):
            if seconds := self.left_out_s.get(reason):
                found.append(f"has {seconds:.4g} s that are left out: {reason}")
        if self.kept_flat_s > _LEAST_NOTABLE_FLAT_SHARE * self.kept_s:
            found.append(
                f"has {self.kept_flat_s:.4g} s that are {FLAT}, and are used; "
                "preprocessing.bad_stretches=detect leaves them out"
            )
        return [*found, *self.remarks]
