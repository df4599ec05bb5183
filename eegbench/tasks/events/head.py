"""A network that detects events."""

from typing import TYPE_CHECKING

from eegbench.tasks.binary.head import BinaryHead
from eegbench.tasks.head import Validated

if TYPE_CHECKING:
    from eegbench.learners.training import Pooling


class EventHead(BinaryHead):
    """As for two classes, except that an epoch is judged by its windows."""

    def selection_value(self, validated: Validated, pooling: "Pooling") -> float:
        return self.selection_metric(self.scores(validated.outputs), validated.labels)
