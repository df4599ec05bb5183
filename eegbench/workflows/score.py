"""Anyone's table of predictions."""

from pathlib import Path

import pandas as pd

from eegbench.corpora.labels import spelling
from eegbench.errors import EegbenchError, listing
from eegbench.evaluation.results import by_fold
from eegbench.sheets import number, read_sheet

_BINARY = {"0": 0, "1": 1, "false": 0, "true": 1}


def score_table(path: Path, n_resamples: int = 1000) -> pd.DataFrame:
    """Metrics from `label` and `score`. Without `decision`, 0.5 is positive; without `subject`, a row is one."""
    rows, faults = [], []
    for line, row in read_sheet(path, ["label", "score"]).items():
        score, label = number(row["score"]), _BINARY.get(spelling(row["label"]))
        decision = _BINARY.get(spelling(row.get("decision", score >= 0.5)))
        subject, fold = row.get("subject", str(line)), spelling(row.get("fold", "0"))
        if label is None or decision is None:
            faults.append(f"line {line}: {'label' if label is None else 'decision'} must be 0 or 1")
        elif not 0 <= score <= 1:
            faults.append(f"line {line}: the score '{row['score']}' is not a probability from 0 to 1")
        elif not subject or not fold:
            faults.append(f"line {line}: has no {'fold' if subject else 'subject'}")
        rows.append((row.get("test_set") or "test", fold, subject, label, score, decision))
    if faults or not rows:
        raise EegbenchError(f"{path} cannot be scored:\n{listing(faults or ['it has no rows'])}")
    scored = pd.DataFrame(rows, columns=["test_set", "fold", "subject", "label", "score", "decision"])
    if scored.fold.str.fullmatch("[0-9]+").all():
        scored["fold"] = scored.fold.astype(int)
    return by_fold(scored, "recording", n_resamples)
