"""Results as tables of text, for pages, terminals and papers."""

from collections import Counter
from collections.abc import Collection, Sequence

import pandas as pd

from eegbench.evaluation.configurations import Configuration
from eegbench.evaluation.shortcuts import MODEL, phrase_for
from eegbench.tasks.base import Task


def shortcut_table(task: Task, shortcuts: pd.DataFrame) -> pd.DataFrame:
    """One test set's rows of shortcuts.csv, or the fewer columns that are known before training."""
    main, *others = task.checks().rival_metrics
    metric, rows = task.metric(main), []
    for _, row in shortcuts.iterrows():
        cells = {"Predictor": predictor_title(task, row.predictor)}
        cells[metric.heading] = metric.with_interval(row[main], row.get("ci_low"), row.get("ci_high"))
        cells |= {task.metric(other).heading: task.metric(other).text(row[other]) for other in others}
        if row.predictor != MODEL and "beaten" in row:
            cells["Clearly beaten"] = "yes" if row.beaten else "no"
        if pd.notna(row.get("model_within")):
            cells["The model within its strata"] = metric.text(row.model_within)
        rows.append(cells)
    return pd.DataFrame(rows).fillna("")


def predictor_title(task: Task, predictor: str) -> str:
    """A predictor of shortcuts.csv, as the heading of a row or column."""
    phrase = phrase_for(task, predictor).removeprefix("the ")
    return phrase[0].upper() + phrase[1:]


def readable(
    configurations: Sequence[Configuration], summary: pd.DataFrame, left_out: Collection[str] = ()
) -> pd.DataFrame:
    """comparison.csv with a row for each configuration and test set, and a column for each metric not `left_out`."""
    by_label, rows = {each.label: each for each in configurations}, []
    for (label, test_set), part in summary.groupby(["configuration", "test_set"], sort=False):
        first, configuration = part.iloc[0], by_label[label]
        row = {"Configuration": label, "Test set": test_set, "Level": first.level, "Runs": str(first.n)}
        for _, each in part[~part.metric.isin(left_out)].iterrows():
            metric = configuration.task.metric(each.metric)
            spread = "" if configuration.has_one_result or pd.isna(each.sd) else f" ± {metric.text(each.sd)}"
            row[metric.heading] = metric.with_interval(each["mean"], each.ci_low, each.ci_high) + spread
        rows.append(row | {"Verdict": outcomes(configuration, test_set)})
    table = pd.DataFrame(rows).fillna("")
    return table[[*table.columns.drop("Verdict"), "Verdict"]]


def outcomes(configuration: Configuration, test_set: str) -> str:
    """The verdict of its runs, with counts if they differ."""
    counts = Counter(record.outcome(test_set) for record in configuration.records)
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{outcome} in {count}" for outcome, count in counts.most_common())
