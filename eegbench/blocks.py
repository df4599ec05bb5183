"""What pages are made of: text, tables and pictures, in sections."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#882255", "#999933", "#332288")
"""Distinct with every common form of colour blindness. Classes take them in order."""
_STYLE: Any = {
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
    """An image as a data URI."""

    caption: str
    uri: str


@dataclass(frozen=True)
class Folded:
    """Content that is shown on a click."""

    title: str
    content: pd.DataFrame | str


@dataclass(frozen=True)
class Interactive:
    """A template beside `reporting/page.html`, whose script draws the plain `data` in the browser."""

    template: str
    data: Any


Block: TypeAlias = str | pd.DataFrame | Picture | Folded | Interactive | None


@dataclass(frozen=True)
class Section:
    """A heading and its blocks. A section without blocks is left out of its page."""

    title: str
    blocks: Sequence[Block]


def picture(
    caption: str, size: tuple[float, float], draw: Callable[["Figure"], None], mark: str = "", dense: bool = False
) -> Picture:
    """Draw a figure in the pages' style.

    Args:
        caption: The text under it.
        size: Width and height in inches.
        draw: Fills the empty figure.
        mark: Written into the image, so that it stays with a copy. See `mark_of`.
        dense: Store pixels in place of shapes, for a figure with many thousands of points.
    """
    import matplotlib  # slow to import, and not needed for results in the terminal
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # a user's label may be long, or in any script
        figure = Figure(size, layout="constrained")
        draw(figure)
        if mark:
            figure.suptitle(mark, x=0.995, ha="right", color="#9a3412", size=8)
        figure.savefig(buffer, format="png" if dense else "svg", dpi=130, metadata=None if dense else {"Date": None})
    kind = "png" if dense else "svg+xml"
    return Picture(caption, f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}")


def mark_of(simulated: bool) -> str:
    """What a picture of simulated data is marked with."""
    return "simulated data" if simulated else ""


def colour(place: int) -> str:
    """The colour of a class or a configuration. After the last, the colours repeat."""
    return COLOURS[place % len(COLOURS)]


def p_value(p: float) -> str:
    """A p-value as text; empty if it is undefined."""
    if pd.isna(p):
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}"
