"""Names from a user's table reach CSV, Markdown and LaTeX as the text that they are."""

import csv
import html
import re
from pathlib import Path

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from eegbench import storage
from eegbench.reporting.markup import latex, markdown

FORMULAS = ["=1+1", "+a", "-a", "@a", "\t=a", "\r=a", "\n=a", "\N{FULLWIDTH EQUALS SIGN}a"]


def cells_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("text", [*FORMULAS, "'quoted", "'=a"])
@pytest.mark.parametrize("dtype", [str, object, "category"])
def test_a_header_or_cell_that_looks_like_a_formula_is_escaped_and_read_back(tmp_path, text, dtype):
    storage.write_csv(tmp_path / "a.csv", pd.DataFrame({text: [text], "subject": [text]}, dtype=dtype))
    assert cells_of(tmp_path / "a.csv") == [[f"'{text}", "subject"], [f"'{text}", f"'{text}"]]
    assert storage.read_csv(tmp_path / "a.csv").to_dict("list") == {text: [text], "subject": [text]}


def test_a_negative_number_among_text_stays_a_number_and_a_path_is_text(tmp_path):
    storage.write_csv(tmp_path / "a.csv", pd.DataFrame({"value": [-1, -0.5, "auto", Path("=a"), None], "n": 1}))
    assert [row[0] for row in cells_of(tmp_path / "a.csv")] == ["value", "-1", "-0.5", "auto", "'=a", ""]


@pytest.mark.parametrize("column", ["group", "label_name", "decision_name", "class", "predictor", "path"])
def test_names_that_look_like_numbers_are_read_as_text(tmp_path, column):
    storage.write_csv(tmp_path / "a.csv", pd.DataFrame({column: ["007", "1.0"]}))
    assert storage.read_csv(tmp_path / "a.csv")[column].tolist() == ["007", "1.0"]


def rendered_cells(text):
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown(pd.DataFrame({text: [text]})))
    cells = re.findall(r"<t[hd]>(.*?)</t[hd]>", page)
    assert not any("<" in cell for cell in cells)
    return list(map(html.unescape, cells))


@pytest.mark.parametrize("text", ["a|b", r"a\|b", "_a_", "__a__", "*a*", "~~a~~", "&amp;", "<b>", "[a](b)", "`a`"])
def test_markdown_shows_its_own_markup_as_text(text):
    assert rendered_cells(text) == [text, text]


def test_markdown_leaves_a_plain_name_readable():
    assert "| own_data |" in markdown(pd.DataFrame({"Configuration": ["own_data"]}))


@pytest.mark.parametrize("gap", ["\n", "\r\n", "\n\n", "\t", "\f", "\x85", "\u2028"])
def test_a_line_break_is_a_space_in_a_cell(gap):
    assert rendered_cells(f"a{gap}b") == ["a b", "a b"]
    assert latex(pd.DataFrame({"name": [f"a{gap}b"]})).splitlines()[4] == r"a b \\"


@pytest.mark.parametrize(("character", "code"), [("\0", "U+0000"), ("\x1b", "U+001B"), ("\u202e", "U+202E")])
def test_another_control_character_is_shown_by_its_code(character, code):
    assert rendered_cells(f"a{character}b") == [f"a({code})b"] * 2
    assert latex(pd.DataFrame({"name": [f"a{character}b"]})).splitlines()[4] == rf"a({code})b \\"


@pytest.mark.parametrize(("text", "written"), [("*a", "{*}a"), ("a|b", r"a\textbar{}b"), ("a---b", "a-{}-{}-b")])
def test_latex_takes_no_character_for_a_command_or_a_ligature(text, written):
    assert latex(pd.DataFrame({"name": [text]})).splitlines()[4] == rf"{written} \\"
