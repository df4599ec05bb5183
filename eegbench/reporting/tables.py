"""Results as tables of text, for pages, terminals and papers."""

import re

import pandas as pd

from eegbench.evaluation import metrics, seizures

_TITLES = metrics.NAMES | {
    name.removeprefix("event_"): title for name, title in seizures.NAMES.items() if "patient" in name
}
_EVENT_TITLES = {name.removeprefix("event_"): title for name, title in seizures.NAMES.items() if "event" in name}
_PLAIN = {
    "brier": ".3f",
    "cohen_kappa": ".3f",
    "roc_auc": ".3f",
    "pr_auc": ".3f",
    "false_alarms_per_day": ".1f",
    "latency_s": ".1f",
}
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {"±": r"$\pm$", "<": "$<$", ">": "$>$"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"}


def title_of(metric: str, level: str = "") -> str:
    """With the unit in which `shown` writes it."""
    bare = metric.removesuffix(seizures.NO_VETO)
    title = (_EVENT_TITLES if level == "event" else _TITLES)[bare]
    return title if _format(metric) else f"{title} (%)"


def shown(metric: str, value: float) -> str:
    if pd.isna(value):
        return "undefined"
    return format(value, spec) if (spec := _format(metric)) else f"{100 * value:.1f}"


def with_interval(row: pd.Series) -> str:
    text = shown(row.metric, row.value)
    if pd.isna(row.value):
        return str(row.note)
    return (
        text if pd.isna(row.ci_low) else f"{text} [{shown(row.metric, row.ci_low)}, {shown(row.metric, row.ci_high)}]"
    )


def p_value(p: float) -> str:
    return "" if pd.isna(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def score_table(table: pd.DataFrame, test_set: str, levels: tuple[str, ...] = ("recording", "window")) -> pd.DataFrame:
    """The pooled metrics of metrics.csv: a row a metric, and a column a level."""
    pooled = table[(table.test_set == test_set) & (table.fold == "pooled") & table.metric.isin(metrics.NAMES)]
    columns = {"Metric": [title_of(name) for name in metrics.NAMES]}
    for level in levels:
        if len(rows := pooled[pooled.level == level]):
            columns[f"{level.capitalize()}s (n = {rows.n.iloc[0]:,})"] = [
                with_interval(row) for _, row in rows.iterrows()
            ]
    return pd.DataFrame(columns)


def seizure_table(table: pd.DataFrame, test_set: str) -> pd.DataFrame:
    """The means over patients in metrics.csv, with and without the veto."""
    pooled = table[(table.test_set == test_set) & (table.fold == "pooled")]
    pooled = pooled[pooled.metric.str.startswith("patient_") | (pooled.level == "event")]
    unvetoed = pooled.metric.str.endswith(seizures.NO_VETO)
    columns = {"Mean over patients": [title_of(row.metric, row.level) for _, row in pooled[~unvetoed].iterrows()]}
    for title, rows in (("With the veto" if unvetoed.any() else "Value", ~unvetoed), ("Without", unvetoed)):
        if rows.any():
            columns[title] = [with_interval(row) for _, row in pooled[rows].iterrows()]
    return pd.DataFrame(columns)


def shortcut_table(shortcuts: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, row in shortcuts.iterrows():
        accuracy = with_interval(
            pd.Series({**row, "metric": "accuracy", "value": row.balanced_accuracy, "note": "undefined"})
        )
        beaten = "" if row.predictor == "model" else "yes" if row.beaten else "no"
        name = row.predictor.capitalize() + " alone" * (row.predictor not in ("model", "chance"))
        rows.append((name, accuracy, shown("roc_auc", row.roc_auc), beaten))
    return pd.DataFrame(rows, columns=["Predictor", "Balanced accuracy (%)", "ROC-AUC", "Clearly beaten"])


def readable(summary: pd.DataFrame) -> pd.DataFrame:
    """A comparison's long table as a row a configuration and test set."""
    rows = []
    for (name, test_set), part in summary.groupby(["configuration", "test_set"], sort=False):
        first = part.iloc[0]
        row = {"Configuration": name, "Test set": test_set, "Level": first.level, "Over": f"{first.n} {first.over}"}
        for _, each in part.iterrows():
            spread = "" if pd.isna(each.sd) else f" ± {shown(each.metric, each.sd)}"
            row[title_of(each.metric)] = shown(each.metric, each["mean"]) + spread
        rows.append(row)
    return pd.DataFrame(rows).fillna("")


def markdown(table: pd.DataFrame) -> str:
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


def _format(metric: str) -> str | None:
    return _PLAIN.get(metric.removeprefix("patient_").removesuffix(seizures.NO_VETO))
