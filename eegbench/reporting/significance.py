"""Tests between configurations of one task, as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.blocks import Block, Folded, p_value
from eegbench.evaluation import significance
from eegbench.evaluation.configurations import Configuration


def significance_blocks(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    """`ranked` has the best first."""
    return [*_paired(ranked, test_set), *_over_runs(ranked, test_set), *_over_folds(ranked, test_set)]


def _paired(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    presentation, tests = ranked[0].task.presentation(), significance.paired_tests(ranked, test_set)
    if not tests:
        return []
    rows = []
    for test in tests:
        row = {"First": test.first, "Second": test.second, "Subjects": test.n_subjects}
        row |= {presentation.lead_heading: presentation.lead(test.lead), "Wilcoxon p": p_value(test.wilcoxon_p)}
        if split := test.disagreement:
            row |= {
                "Only first / second right": f"{split.only_first} / {split.only_second}",
                "McNemar p": p_value(split.mcnemar()),
                "Sign test p": p_value(split.sign_test()),
                "Unshared errors (%)": _if_defined(100 * split.unshared_errors(), ".0f"),
                "Spearman": _if_defined(test.spearman, ".2f"),
            }
        rows.append(row)
    text = (
        "Configurations that were tested on the same recordings, without correction for the number of pairs. "
        f"Wilcoxon's test is paired by subject, on each subject's {presentation.subject_result}."
    )
    if tests[0].disagreement:
        text += (
            " McNemar's exact test and the sign test take recordings as independent, with each configuration's "
            "majority decision; the sign test splits ties evenly, which leaves it almost no power."
        )
    return [text, pd.DataFrame(rows)]


def _over_runs(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    if not (found := significance.mann_whitney_over_runs(ranked, test_set)):
        return []
    best, p_values = found
    table = p_values.map(p_value).rename(columns=lambda name: ranked[0].task.metric(name).title)
    return [
        f"Two-sided Mann-Whitney p over runs, with Bonferroni's correction for {len(table)} comparisons. It shows "
        "whether a difference outlasts the seed, and not whether it would hold for other patients.",
        table.reset_index(names=f"{best} against"),
    ]


def _over_folds(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    if not (found := significance.kruskal_over_folds(ranked, test_set)):
        return []
    p, pairs = found
    metric = ranked[0].task.metric(ranked[0].task.ranking_metric)
    return [
        f"Kruskal-Wallis on the folds' {metric.title_in_a_sentence}, from the first run of each: p = {p_value(p)}. "
        "Folds share training data, so this overstates the evidence.",
        Folded(
            "Conover-Iman p for each pair, adjusted for the false discovery rate",
            pairs.map(p_value).reset_index(names=""),
        ),
    ]


def _if_defined(value: float, format_spec: str) -> str:
    return "" if np.isnan(value) else format(value, format_spec)
