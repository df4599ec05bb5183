"""From the words in a label column to 0 and 1."""

from collections import Counter
from collections.abc import Iterable, Sequence

from eegbench.construct import Text
from eegbench.errors import EegbenchError, unknown
from eegbench.sheets import is_missing, number

Classes = bool | Text | Sequence[bool | Text] | None


def spelling(label: object) -> str:
    """One spelling for `Yes` and `yes`, or for `1` and `1.0`."""
    value = number(str(label))
    return f"{value:g}" if value == value else " ".join(str(label).casefold().split())


def label_codes(labels: Iterable[str], positive: Classes, negative: Classes, key: str) -> dict[str, int]:
    """0 or 1 for the spelling of each label that is used. A third label is never taken for a control."""
    counts = Counter(spelling(label) for label in labels if not is_missing(label))
    found = ", ".join(f"{label} ({count})" for label, count in counts.most_common(20)) or "none"
    if positive is None:
        positive = next((pair[1] for pair in (("0", "1"), ("false", "true")) if set(counts) == set(pair)), None)
    if positive is None:
        raise EegbenchError(f"Say which label is the clinical positive with {key}.positive=LABEL. Labels: {found}.")
    codes: dict[str, int] = {}
    for code, name, chosen in ((0, "negative", negative), (1, "positive", positive)):
        for label in [chosen] if isinstance(chosen, str | bool) else chosen or []:
            if spelling(label) not in counts:
                raise unknown(f"label in {key}.{name}", str(label), list(counts)[:20])
            if codes.setdefault(spelling(label), code) != code:
                raise EegbenchError(f"The label {label} is in both {key}.positive and {key}.negative.")
    if negative is None:
        others = [label for label in counts if label not in codes]
        if len(others) > 1:
            raise EegbenchError(
                f"There are more than two labels: {found}.\nCorrect any that are mistyped, or name the controls "
                f"with {key}.negative=LABEL or {key}.negative=[A,B]; recordings with other labels are then left out."
            )
        codes |= dict.fromkeys(others, 0)
    return codes
