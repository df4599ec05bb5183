"""Every interpretation that suits a learner, as tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from eegbench.console import progress
from eegbench.explain import handcrafted, networks
from eegbench.explain.embedding import embed
from eegbench.learners.base import Learner
from eegbench.learners.ensembles import Ensemble
from eegbench.learners.network import NetworkLearner
from eegbench.learners.tabular import TabularLearner
from eegbench.sampling.cohort import Cohort

_MOST_POINTS = 2000

Part = tuple[str, pd.DataFrame | None]
"""The name of a table, and one fold's rows of it."""


@dataclass
class Findings:
    """The files of a run's folder `explain`, by name, and what was left out."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def examine(learner: Learner, folds: Sequence[tuple[Path, Cohort]], n_perturbed: int) -> Findings:
    """`folds` are model folders with their test recordings. Each has its own feature space, so the first is drawn."""
    notes: list[str] = []
    parts: list[Part] = []
    with progress("Explaining", len(folds)) as advance:
        for number, (model, test) in enumerate(folds):
            learner.load(model, test)
            if isinstance(learner, NetworkLearner):
                parts += _of_network(learner, test, n_perturbed // len(folds), number == 0, notes)
            elif isinstance(learner, TabularLearner):
                parts += _of_features(learner, test, number == 0, notes)
            elif isinstance(learner, Ensemble):
                parts.append(("weights", pd.DataFrame(learner.member_weights().items(), columns=["member", "value"])))
            advance(1)
    by_name: dict[str, list[pd.DataFrame]] = {}
    for name, table in parts:
        if table is not None and len(table):
            by_name.setdefault(name, []).append(table)
    return Findings({name: _joined(tables) for name, tables in by_name.items()}, notes)


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Values are averaged over folds. The column `class` stays only if some map belongs to one."""
    table = pd.concat(tables, ignore_index=True)
    if "class" in table and (table["class"] == "").all():
        table = table.drop(columns="class")
    if "value" in table:
        table = table.groupby(list(table.columns.drop("value")), sort=False, as_index=False).value.mean()
    return table


def _of_network(
    learner: NetworkLearner, test: Cohort, n_perturbed: int, is_first: bool, notes: list[str]
) -> list[Part]:
    parts: list[Part] = [("scalp_maps", networks.scalp_maps(learner, test, n_perturbed))]
    parts.append(("attention", networks.attention(learner, test)))
    if is_first:
        parts.append(("embedding", embed(*networks.learned_features(learner, test), notes)))
    return parts


def _of_features(learner: TabularLearner, test: Cohort, is_first: bool, notes: list[str]) -> list[Part]:
    names, examples = learner.names(test.shape), learner.table(test)
    parts: list[Part] = [("scalp_maps", handcrafted.tangent_map(names, examples.x, examples.label, test.task))]
    if (importances := learner.importances()) is not None:
        parts.append(("scalp_maps", handcrafted.importance_maps(names, importances)))
        parts.append(("importances", pd.DataFrame({"feature": list(map(str, names)), "value": importances})))
    if is_first:
        some = slice(None, None, math.ceil(len(examples.x) / _MOST_POINTS))
        x = examples.x[some, : len(names) - len(learner.demographics)]  # age and sex stay out of every output
        points = test.table[["recording", "site"]].iloc[examples.row[some]].assign(label=examples.label[some])
        parts += [
            ("embedding", embed(x, points, notes)),
            ("correlations", handcrafted.correlations(names[: x.shape[1]], x)),
        ]
    return parts
