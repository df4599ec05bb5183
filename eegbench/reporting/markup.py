"""A table of text as Markdown or LaTeX."""

import re

import pandas as pd

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {"±": r"$\pm$", "<": "$<$", ">": "$>$"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"}
_LATEX |= {"²": "$^2$"}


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
