"""One self-contained HTML page. All text is escaped, and figures are images, so no input can become markup."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#882255", "#999933", "#332288")
"""Distinct with every common form of colour blindness. The first two are for labels 0 and 1."""
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "text.parse_math": False,
    "svg.hashsalt": "eegbench",
}


@dataclass(frozen=True)
class Picture:
    caption: str
    uri: str


@dataclass(frozen=True)
class Folded:
    """Shown on a click."""

    title: str
    content: pd.DataFrame | str


Block: TypeAlias = str | pd.DataFrame | Picture | Folded | None


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def picture(
    caption: str, size: tuple[float, float], draw: Callable[[Figure], None], mark: str = "", dense: bool = False
) -> Picture:
    """`mark` is written into the image, so that it stays with a copy. A `dense` one is stored as pixels."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # a user's label may be long, or in any script
        figure = Figure(size, layout="constrained")
        draw(figure)
        if mark:
            figure.suptitle(mark, x=0.995, ha="right", color="#9a3412", size=8)
        figure.savefig(buffer, format="png" if dense else "svg", dpi=130, metadata=None if dense else {"Date": None})
    kind = "png" if dense else "svg+xml"
    return Picture(caption, f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}")


def mark_of(simulated: bool) -> str:
    return "simulated data" if simulated else ""


def render(title: str, subtitle: str, alerts: Sequence[str], sections: Sequence[Section]) -> str:
    filled = [Section(section.title, [block for block in section.blocks if block is not None]) for section in sections]
    return _template().render(title=title, subtitle=subtitle, alerts=alerts, sections=[s for s in filled if s.blocks])


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
