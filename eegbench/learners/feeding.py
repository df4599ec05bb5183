"""A fold's recordings as the examples on which a network is trained and validated."""

from dataclasses import replace

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.learners.training import Training
from eegbench.sampling import draws
from eegbench.sampling.batches import Examples
from eegbench.sampling.cohort import Cohort


def check_draw(training: Training, cohort: Cohort) -> None:
    if training.draw == "pooled" and not cohort.has_events:
        raise EegbenchError("trainer.draw=pooled is for corpora that are labelled by events. Use once or shifted.")
    if training.validation_window_share and (training.draw != "pooled" or training.min_batches):
        raise EegbenchError("trainer.validation_window_share needs trainer.draw=pooled and trainer.min_batches=0.")


def fold_examples(
    training: Training, train: Cohort, validation: Cohort, seed: int, hop: int, bags: bool
) -> tuple[Examples, Examples]:
    """For training and for validation. `hop` is that of a cropped network's windows, or 0."""
    examples = _training_examples(training, train, seed, hop, bags)
    held_out = Examples(validation, validation.windows(hop), np.ones(2), bags)
    if share := training.validation_window_share:
        whole = examples.draw
        held_out = replace(examples, chosen_by=draws.SideOfSplit(whole, examples.labels, share, True, seed))
        examples = replace(examples, chosen_by=draws.SideOfSplit(whole, examples.labels, share, False, seed))
        _require_both_classes(examples.labels_of_an_epoch())
    if len(examples) < (least := training.min_batches * training.batch_size):
        examples = replace(examples, chosen_by=draws.Repeated(examples.draw, least))
    examples.class_weights = held_out.class_weights = _class_weights(training, examples)
    if train.has_events:  # the classes weigh as much as in training, without oversampling the validation windows
        held_out.class_weights = examples.class_weights * _class_shares(examples) / _class_shares(held_out)
    return examples, held_out


def _training_examples(training: Training, train: Cohort, seed: int, hop: int, bags: bool) -> Examples:
    if training.draw == "once":
        windows = train.training_windows(seed, hop)
    else:
        windows = draws.shifted_windows(train) if training.draw == "shifted" else train.events_and_background()
    examples = Examples(train, windows, np.ones(2), bags, training.bag_size)
    _require_both_classes(examples.labels)
    if training.draw == "pooled":
        return replace(examples, chosen_by=draws.FreshBackground(windows.label, train.windowing.background_ratio, seed))
    if training.draw == "shifted" and not bags:  # a bag is drawn anew each time in any case
        size = max(len(train.training_windows(seed, hop)), len(train))
        return replace(examples, chosen_by=draws.ByChance(draws.chances_by_subject(train, windows), size, seed))
    return examples


def _class_weights(training: Training, examples: Examples) -> np.ndarray:
    """Fixed weights assume `windows.background_ratio`, which clips that are mostly seizure cannot supply."""
    labels, ratio = examples.labels_of_an_epoch(), examples.cohort.windowing.background_ratio
    weights = training.weights(labels)
    is_fixed = training.class_weights != "balanced"
    if training.weigh_missing_background and is_fixed and examples.cohort.has_events and ratio:
        n_background, n_positive = np.bincount(labels, minlength=2).clip(1)
        weights[0] *= max(1, ratio * n_positive / n_background)
    return weights


def _require_both_classes(labels: np.ndarray) -> None:
    if len(set(labels)) < 2:
        raise EegbenchError("The training windows are all of one class. Are the events shorter than windows.length_s?")


def _class_shares(examples: Examples) -> np.ndarray:
    return np.asarray(np.bincount(examples.labels_of_an_epoch(), minlength=2).clip(1) / max(len(examples), 1))
