"""One self-contained HTML page. All text is escaped, and figures are images, so no input can become markup."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2

from eegbench.blocks import Section

__all__ = ["Section", "render"]


def render(title: str, subtitle: str, alerts: Sequence[str], sections: Sequence[Section]) -> str:
    """The page as HTML. `alerts` stand out above the first section."""
    filled = []
    for section in sections:
        if blocks := [block for block in section.blocks if block is not None]:
            filled.append(Section(section.title, blocks))
    return _template().render(title=title, subtitle=subtitle, alerts=alerts, sections=filled)


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html")
