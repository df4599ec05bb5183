"""From the settings of a model to its learner."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegbench.construct import build, locate
from eegbench.learners.base import Learner


def is_network(model: Mapping[str, Any]) -> bool:
    target = locate(model, "model")
    return not (isinstance(target, type) and issubclass(target, Learner))


def make_learner(settings: Mapping[str, Any], cache: Path) -> Learner:
    if not is_network(settings["model"]):
        return build(settings["model"], "model", Learner, cache=cache)
    from eegbench.learners.network import NetworkLearner  # PyTorch and Lightning take seconds to import

    return NetworkLearner(settings["model"], settings["trainer"], settings["augmentation"])
