"""What is predicted: two classes, several classes, a number, or events. Nothing outside this package asks which."""

from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.events.task import EventDetection
from eegbench.tasks.metrics import Metric
from eegbench.tasks.multiclass.task import MultiClass
from eegbench.tasks.regression.task import Regression

__all__ = ["Binary", "EventDetection", "Metric", "MultiClass", "Regression", "Task"]
