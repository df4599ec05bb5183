"""A table of text as Markdown or LaTeX."""

import re

import pandas as pd

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {"±": r"$\pm$", "<": "$<$", ">": "$>$"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"}
_LATEX |= {"²": "$^2$", "|": r"\textbar{}", "`": r"\textasciigrave{}", "*": "{*}"}  # a row's end would swallow a star
_MARKDOWN = re.compile(r"[\\|*`<\[&~$]|(?<![^\W_])_|_(?![^\W_])")
"""An underscore between two letters or digits is no markup."""
_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""With those that reverse the direction of the text that follows."""


def markdown(table: pd.DataFrame) -> str:
    """With every character escaped that Markdown would read as markup."""
    rows = [[_MARKDOWN.sub(r"\\\g<0>", cell) for cell in row] for row in _rows(table)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def latex(table: pd.DataFrame) -> str:
    """For the booktabs package."""
    rows = [" & ".join(map(_as_latex, row)) + r" \\" for row in _rows(table)]
    begin = r"\begin{tabular}{l" + "r" * (len(table.columns) - 1) + "}"
    return "\n".join([begin, r"\toprule", rows[0], r"\midrule", *rows[1:], r"\bottomrule", r"\end{tabular}", ""])


def _as_latex(text: str) -> str:
    """Two hyphens in a row would be set as a dash."""
    return re.sub("-(?=-)", "-{}", text.translate(str.maketrans(_LATEX)))


def _rows(table: pd.DataFrame) -> list[list[str]]:
    """The header and the rows."""
    return [[_on_one_line(str(cell)) for cell in row] for row in [table.columns, *table.to_numpy()]]


def _on_one_line(text: str) -> str:
    """A break becomes a space, and any other control character is shown by its code."""
    return _CONTROLS.sub(lambda found: f"(U+{ord(found[0]):04X})", _BREAKS.sub(" ", text))
