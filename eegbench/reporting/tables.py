"""Results as tables of text, for pages, terminals and papers."""

from collections.abc import Collection, Sequence

import pandas as pd

from eegbench.evaluation.configurations import Configuration
from eegbench.evaluation.shortcuts import MODEL, SHORTCUTS
from eegbench.tasks.base import Task


def shortcut_table(task: Task, shortcuts: pd.DataFrame) -> pd.DataFrame:
    """One test set's rows of shortcuts.csv."""
    main, *others = task.checks().rival_metrics
    rows = []
    for _, row in shortcuts.iterrows():
        name = f"{row.predictor} alone" if row.predictor in SHORTCUTS.values() else row.predictor
        cells = {"Predictor": name.capitalize()}
        cells[task.metric(main).heading] = task.metric(main).with_interval(row[main], row.ci_low, row.ci_high)
        cells |= {task.metric(other).heading: task.metric(other).text(row[other]) for other in others}
        if row.predictor != MODEL:
            cells["Clearly beaten"] = "yes" if row.beaten else "no"
        rows.append(cells)
    return pd.DataFrame(rows).fillna("")


def readable(
    configurations: Sequence[Configuration], summary: pd.DataFrame, left_out: Collection[str] = ()
) -> pd.DataFrame:
    """comparison.csv with a row for each configuration and test set, and a column for each metric not `left_out`."""
    tasks, rows = {each.label: each.task for each in configurations}, []
    for (label, test_set), part in summary.groupby(["configuration", "test_set"], sort=False):
        first = part.iloc[0]
        row = {"Configuration": label, "Test set": test_set, "Level": first.level, "Over": f"{first.n} {first.over}"}
        for _, each in part[~part.metric.isin(left_out)].iterrows():
            metric = tasks[label].metric(each.metric)
            spread = "" if pd.isna(each.sd) else f" ± {metric.text(each.sd)}"
            row[metric.heading] = metric.text(each["mean"]) + spread
        rows.append(row)
    return pd.DataFrame(rows).fillna("")
