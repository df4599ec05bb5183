"""Tests between configurations, as tables."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from eegbench.evaluation import statistics
from eegbench.evaluation.configurations import Configuration
from eegbench.reporting.page import Block, Folded
from eegbench.reporting.tables import p_value, title_of

_ALL_PAIRS_UP_TO = 8


def tests(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    """`ranked` has the best first."""
    pairs = (
        list(combinations(ranked, 2)) if len(ranked) <= _ALL_PAIRS_UP_TO else [(ranked[0], each) for each in ranked[1:]]
    )
    return [*_paired(pairs, test_set), *_over_runs(ranked, test_set), *_over_folds(ranked, test_set)]


def _paired(pairs: Sequence[tuple[Configuration, Configuration]], test_set: str) -> list[Block]:
    rows = []
    for one, other in pairs:
        first, second = (each.consensus[each.consensus.test_set == test_set] for each in (one, other))
        both = first.merge(second, on=["recording", "subject", "label"], suffixes=("", "_other"))
        if one.headline != other.headline or not len(both) == len(first) == len(second):
            continue
        mine, theirs = one.by_subject(test_set), other.by_subject(test_set)
        row = {
            "First": one.label,
            "Second": other.label,
            "Subjects": len(mine),
            "Lead (points)": f"{100 * (mine - theirs).mean():+.1f}",
        }
        row["Wilcoxon p"] = p_value(statistics.wilcoxon(mine, theirs))
        if one.first.patients is None:
            split = statistics.Disagreement.of(both.decision == both.label, both.decision_other == both.label)
            varied = both.score.nunique() > 1 and both.score_other.nunique() > 1
            row |= {
                "Only first / second right": f"{split.only_first} / {split.only_second}",
                "McNemar p": p_value(split.mcnemar()),
                "Sign test p": p_value(split.sign_test()),
                "Unshared errors (%)": f"{100 * split.unshared_errors():.0f}".replace("nan", ""),
                "Spearman": f"{both.score.corr(both.score_other, 'spearman'):.2f}" if varied else "",
            }
        rows.append(row)
    text = (
        "Configurations that were tested on the same recordings, without correction for the number of pairs. "
        "Wilcoxon's test is paired by subject, on each subject's share of right decisions (F1 for seizures). "
        "McNemar's exact test and the sign test take recordings as independent, with each configuration's majority "
        "decision; the sign test splits ties evenly, which leaves it almost no power."
    )
    return [text, pd.DataFrame(rows).fillna("")] if rows else []


def _over_runs(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    seeded = [each for each in ranked if len(each.records) > 1 and each.metrics == ranked[0].metrics]
    rows = []
    for other in seeded[1:]:
        row = {f"{seeded[0].label} against": other.label}
        for metric in other.metrics:
            mine, theirs = (each.values(test_set, metric) for each in (seeded[0], other))
            p = statistics.mann_whitney(mine, theirs, len(seeded) - 1) if len(mine) and len(theirs) else np.nan
            row[title_of(metric).removesuffix(" (%)")] = p_value(p)
        rows.append(row)
    text = (
        f"Two-sided Mann-Whitney p over runs, with Bonferroni's correction for {len(rows)} comparisons. It shows "
        "whether a difference outlasts the seed, and not whether it would hold for other patients."
    )
    return [text, pd.DataFrame(rows)] if rows else []


def _over_folds(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    samples = {each.label: each.first.values(test_set, "roc_auc", by_fold=True) for each in ranked}
    samples = {label: values for label, values in samples.items() if len(values) > 2 and np.isfinite(values).all()}
    if len(samples) < 2 or not any(np.ptp(values) for values in samples.values()):
        return []
    p, pairs = statistics.kruskal_conover(samples)
    return [
        f"Kruskal-Wallis on the folds' ROC-AUC, from the first run of each: p = {p_value(p)}. Folds share training "
        "data, so this overstates the evidence.",
        Folded(
            "Conover-Iman p for each pair, adjusted for the false discovery rate",
            pairs.map(p_value).reset_index(names=""),
        ),
    ]
