"""Every interpretation that suits a learner, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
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


@dataclass
class Findings:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def examine(learner: Learner, folds: Sequence[tuple[Path, Cohort]], n_perturbed: int) -> Findings:
    """`folds` are model folders with their test recordings. Each has its own feature space, so the first is drawn."""
    findings, parts = Findings(), []
    with progress("Explaining", len(folds)) as advance:
        for number, (model, test) in enumerate(folds):
            learner.load(model, test)
            if isinstance(learner, NetworkLearner):
                maps = networks.scalp_maps(learner, test, n_perturbed // len(folds))
                parts += [("scalp_maps", maps), ("attention", networks.attention(learner, test))]
                if number == 0:
                    parts.append(("embedding", embed(*networks.learned_features(learner, test), findings.notes)))
            elif isinstance(learner, TabularLearner):
                parts += _of_features(learner, test, number == 0, findings.notes)
            elif isinstance(learner, Ensemble):
                parts.append(("weights", pd.DataFrame(learner.weights.items(), columns=["member", "value"])))
            advance(1)
    for name in dict.fromkeys(name for name, _ in parts):
        if tables := [table for each, table in parts if each == name and table is not None and len(table)]:
            table = pd.concat(tables, ignore_index=True)
            if "value" in table:
                table = table.groupby(list(table.columns.drop("value")), sort=False, as_index=False).value.mean()
            findings.tables[name] = table
    return findings


def confident_errors(predictions: pd.DataFrame) -> pd.DataFrame:
    """Wrong decisions, the surest first. Among them are the mislabelled recordings, if there are any."""
    each = predictions.groupby(["test_set", "recording", "subject", "label"], as_index=False)[
        ["score", "decision"]
    ].mean()
    wrong = each[(each.decision - each.label).abs() >= 0.5].drop(columns="decision")
    return wrong.iloc[np.argsort(-(wrong.score - wrong.label).abs().to_numpy(), kind="stable")]


def _of_features(
    learner: TabularLearner, test: Cohort, is_first: bool, notes: list[str]
) -> list[tuple[str, pd.DataFrame | None]]:
    names, examples = learner.names(test.shape), learner.table(test)
    parts: list[tuple[str, pd.DataFrame | None]] = [
        ("scalp_maps", handcrafted.tangent_map(names, examples.x, examples.label))
    ]
    if (importances := learner.importances()) is not None:
        parts.append(("scalp_maps", handcrafted.importance_maps(names, importances)))
        parts.append(("importances", pd.DataFrame({"feature": list(map(str, names)), "value": importances})))
    if is_first:
        some = slice(None, None, -(-len(examples.x) // _MOST_POINTS))
        x = examples.x[some, : len(names) - len(learner.demographics)]  # age and sex stay out of every output
        points = test.table[["recording", "site"]].iloc[examples.row[some]].assign(label=examples.label[some])
        parts += [
            ("embedding", embed(x, points, notes)),
            ("correlations", handcrafted.correlations(names[: x.shape[1]], x)),
        ]
    return parts
