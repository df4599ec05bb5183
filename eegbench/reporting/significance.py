"""The tests between configurations of one task, as a table."""

from collections.abc import Sequence

import pandas as pd

from eegbench.blocks import Block, p_value
from eegbench.evaluation.configurations import Configuration
from eegbench.evaluation.significance import paired_tests


def significance_blocks(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    """`ranked` has the best first."""
    if not (tests := paired_tests(ranked, test_set)):
        return []
    task = ranked[0].task
    metric = task.metric(task.presentation().comparison_metric)
    rows = [
        {
            "First": test.first,
            "Second": test.second,
            "Subjects": test.n_subjects,
            f"Lead in {metric.heading}": metric.with_interval(test.lead.value, test.lead.low, test.lead.high),
            "p": p_value(test.lead.p_value),
            "p, adjusted for all pairs": p_value(test.holm_p),
        }
        for test in tests
    ]
    text = (
        f"Configurations that were tested on the same recordings, paired by subject, in the "
        f"{metric.title_in_a_sentence} that ranks them. The lead has its 95 % interval, and p is two-sided. More seeds "
        "or repeats are no more subjects. "
        "Go by Holm's adjusted p unless you chose the pair before you saw the results."
    )
    return [text, pd.DataFrame(rows)]
