"""Results as tables of text, for pages, terminals and papers."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from eegbench.evaluation.configurations import Configuration
from eegbench.evaluation.shortcuts import MODEL, SHORTCUTS
from eegbench.tasks.base import Task

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {"±": r"$\pm$", "<": "$<$", ">": "$>$"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"}
_LATEX |= {"²": "$^2$"}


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


def markdown(table: pd.DataFrame) -> str:
    """With every character escaped that Markdown would read as markup."""
    rows = [[re.sub(r"([\\|*`<\[])", r"\\\1", str(cell)) for cell in row] for row in [table.columns, *table.to_numpy()]]
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def latex(table: pd.DataFrame) -> str:
    """For the booktabs package."""
    rows = [
        " & ".join(str(cell).translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
        for row in [table.columns, *table.to_numpy()]
    ]
    begin = r"\begin{tabular}{l" + "r" * (len(table.columns) - 1) + "}"
    return "\n".join([begin, r"\toprule", rows[0], r"\midrule", *rows[1:], r"\bottomrule", r"\end{tabular}", ""])
