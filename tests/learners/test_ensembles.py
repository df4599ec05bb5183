"""Whether a stack weighs its classes equally."""

import numpy as np
import pytest

from eegbench.config.compose import compose
from eegbench.learners import Stack


@pytest.mark.parametrize(("balance_classes", "expected"), [(False, 0.2), (True, 0.5)])
def test_a_balanced_stack_decides_midway_whatever_the_prevalence(balance_classes, expected):
    """Midway between two equally wide classes, the probability is the prevalence: a fifth, or a half if balanced."""
    labels = np.array([0, 0, 0, 0, 1] * 400)
    scores = np.random.default_rng(0).normal(0.4 + 0.2 * labels[:, None], 0.15, (len(labels), 2))
    stack = Stack(balance_classes=balance_classes)
    weights = stack.weigh(scores, labels)
    assert stack.combine(np.array([[0.5, 0.5]]), weights).item() == pytest.approx(expected, abs=0.04)


def test_the_stack_is_balanced_on_own_data_and_not_in_its_paper():
    assert compose(["+experiment=own_data", "model=stack"])["model"]["balance_classes"]
    assert not compose(["+experiment=poziomska_meta"])["model"]["balance_classes"]
