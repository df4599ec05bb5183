"""The tests between models that Gemein et al. and Poziomska et al. report. They stand in those papers' tables alone."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from eegbench import stats
from eegbench.blocks import Block, Folded, Section, p_value
from eegbench.evaluation.configurations import Configuration
from eegbench.store.run_folder import RunFolder

Rows = Mapping[str, Sequence[RunFolder]]

_LEAST_FOLDS = 3
_USE_THE_PAIRED_TEST = "To tell models apart, go by the test under Tests."


def sign_tests(rows: Rows) -> list[Section]:
    """Figure 9 of Gemein et al.: each pair's disagreements, the sign test and McNemar's test."""
    table = []
    for test_set, configurations in _by_cohort(rows):
        for one, other in combinations(configurations, 2):
            first, second = (each.predictions[each.predictions.test_set == test_set] for each in (one, other))
            if not (split := one.task.checks().disagreement(first, second)):
                continue
            table.append(
                {
                    "First": one.label,
                    "Second": other.label,
                    "Only first / second right": f"{split.only_first} / {split.only_second}",
                    "McNemar p": p_value(split.mcnemar()),
                    "Sign test p": p_value(split.sign_test()),
                    "Unshared errors (%)": _if_defined(100 * split.unshared_errors(), ".0f"),
                    "Spearman": _if_defined(_spearman(first, second, one.task.score_columns), ".2f"),
                }
            )
    text = (
        "Both tests take recordings as independent, with each model's majority decision over its repeats. The sign "
        f"test splits ties evenly, as in the paper, which leaves it almost no power. {_USE_THE_PAIRED_TEST}"
    )
    blocks: list[Block] = [text, pd.DataFrame(table)] if table else ["This needs two finished rows."]
    return [Section("Figure 9: sign tests", blocks)]


def tests_over_folds(rows: Rows) -> list[Section]:
    """Figure C.15 of Poziomska et al.: Kruskal-Wallis and Conover-Iman on the folds of the models of each set."""
    blocks: list[Block] = []
    for test_set, configurations in _by_cohort(rows):
        task = configurations[0].task
        samples = {each.label: each.first.values(test_set, task.ranking_metric, True) for each in configurations}
        samples = {label: own for label, own in samples.items() if len(own) >= _LEAST_FOLDS and np.isfinite(own).all()}
        if len(samples) < 2 or not any(np.ptp(own) for own in samples.values()):
            continue
        p, pairs = stats.kruskal_conover(samples)
        blocks += [
            f"Kruskal-Wallis on the folds' {task.metric(task.ranking_metric).title_in_a_sentence}, from the first run "
            f"of {', '.join(samples)}: p = {p_value(p)}.",
            Folded(
                "Conover-Iman p for each pair, adjusted for the false discovery rate",
                pairs.map(p_value).reset_index(names=""),
            ),
        ]
    caution = f"Folds share training data, so these tests overstate the evidence. {_USE_THE_PAIRED_TEST}"
    nothing = f"This needs two finished rows on one set, with {_LEAST_FOLDS} folds or more whose results vary."
    return [Section("Figure C.15: tests over folds", [caution, *blocks] if blocks else [nothing])]


def _by_cohort(rows: Rows) -> list[tuple[str, list[Configuration]]]:
    """Each test set's name, and the rows that were tested on the same recordings."""
    cohorts: dict[tuple[str, str], list[Configuration]] = {}
    for title, runs in rows.items():
        records = [run.record() for run in runs]
        row = Configuration(f"{title} (simulated)" if records[0].simulated else title, {}, records)
        for test_set in row.first.test_sets:
            cohorts.setdefault((test_set, row.tested_on(test_set)), []).append(row)
    return [(test_set, configurations) for (test_set, _), configurations in cohorts.items()]


def _spearman(first: pd.DataFrame, second: pd.DataFrame, columns: list[str]) -> float:
    """Between their mean scores of each recording. NaN if either's are all alike."""
    one, other = (each.groupby("recording")[columns].mean() for each in (first, second))
    both_vary = (one.nunique() > 1).all() and (other.nunique() > 1).all()
    return float(one.corrwith(other, method="spearman").mean()) if both_vary else np.nan


def _if_defined(value: float, format_spec: str) -> str:
    return "" if np.isnan(value) else format(value, format_spec)
