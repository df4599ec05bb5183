"""The account of a corpus, summed up for the terminal and for pages."""

from typing import get_args

import pandas as pd

from eegbench.account import Kind

CAPTION = "What is used and what is left out. A channel counts once for each recording that has it."
_MOST_NAMED = 8


def account_table(account: pd.DataFrame) -> pd.DataFrame:
    """A row for each kind and reason, with the first names."""
    rows = []
    for kind, is_used, reason, entries in _by_reason(account):
        row = {"What": kind.capitalize(), "Used": "yes" if is_used else "no", "Why": reason}
        rows.append(row | {"Which": _names(kind, is_used, entries), "Amount": _amount(entries)})
    return pd.DataFrame(rows)


def account_lines(account: pd.DataFrame) -> list[str]:
    """A line for each kind, for a log."""
    used: dict[str, list[str]] = {}
    unused: dict[str, list[str]] = {}
    for kind, is_used, reason, entries in _by_reason(account):
        names = _names(kind, is_used, entries)
        clause = f"{_amount(entries)} {reason}" if kind != "columns" else reason
        (used if is_used else unused).setdefault(kind, []).append(f"{clause} ({names})" if names else clause)
    return [
        f"{kind.capitalize()} used: {'; '.join(used.get(kind, ['none']))}. "
        f"Not used: {'; '.join(unused.get(kind, ['none']))}."
        for kind in get_args(Kind)
        if kind in used or kind in unused
    ]


def annotation_table(account: pd.DataFrame) -> pd.DataFrame:
    """Every text with its count, the most frequent first."""
    own = account[account.kind == "annotations"].sort_values("amount", ascending=False, kind="stable")
    return pd.DataFrame({"Annotation": own.name, "Use": own.reason, "Count": own.amount.astype(int)})


def _by_reason(account: pd.DataFrame) -> list[tuple[str, bool, str, pd.DataFrame]]:
    groups = [(*key, entries) for key, entries in account.groupby(["kind", "is_used", "reason"], sort=False)]
    return sorted(groups, key=lambda group: (get_args(Kind).index(group[0]), not group[1]))


def _amount(entries: pd.DataFrame) -> str:
    return f"{entries.amount.sum():,.1f}".removesuffix(".0")


def _names(kind: str, is_used: bool, entries: pd.DataFrame) -> str:
    """What is plainly used needs no list, and neither do the remainders that every recording has."""
    names = [name for name in dict.fromkeys(entries.name.fillna("")) if name]
    if kind in ("files", "seconds") and (is_used or (kind == "seconds" and len(names) > _MOST_NAMED)):
        return ""
    most = len(names) if kind == "columns" else _MOST_NAMED
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
