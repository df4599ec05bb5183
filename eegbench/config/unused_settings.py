"""Settings that are valid, and that a job's model or kind of corpus never reads."""

from collections.abc import Iterable

from eegbench.config.settings import Settings, is_under, key_of
from eegbench.console import warn
from eegbench.learners.choose import is_network

_DRAW_OF_EVENT_WINDOWS = ("windows.seizure_overlap", "windows.background_ratio")
_FOR_NETWORKS = ("trainer", "augmentation", "then", *_DRAW_OF_EVENT_WINDOWS)
_FOR_EVENTS = (
    *_DRAW_OF_EVENT_WINDOWS,
    "windows.label_overlap",
    "trainer.weigh_missing_background",
    "model.event_features",
    "evaluation.merge_gap_s",
    "evaluation.min_duration_s",
)


def unused_among(overrides: Iterable[str], settings: Settings, has_events: bool) -> list[str]:
    """The keys of those `overrides` that cannot change the result of a job with these settings."""
    unused: list[str] = []
    runs_its_inputs = any(isinstance(given, list) for given in settings["inputs"].values())
    if not is_network(settings["model"]) and not runs_its_inputs:
        unused += _FOR_NETWORKS
    if not has_events:
        unused += _FOR_EVENTS
    elif "event_features" in settings["model"]:
        unused.append("model.features")
    return [key_of(override) for override in overrides if is_under(override, *unused)]


def warn_of_unused(overrides: Iterable[str], settings: Settings, has_events: bool) -> None:
    if keys := unused_among(overrides, settings, has_events):
        warn(f"These settings have no effect on this model and corpus: {', '.join(keys)}.")
