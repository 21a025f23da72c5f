"""One self-contained HTML page of statements, charts and tables."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import jinja2

from routelab_experiments.report.figures import Chart
from routelab_experiments.report.files import Files, write_files
from routelab_experiments.report.scripts import SECTION_LINKS, allowance
from routelab_experiments.report.table import Table

MAX_ROWS = 5000  # of a table on the page; its files have all
_MAX_COLUMNS = 16


class Citation(NamedTuple):
    """`key` is in references.bib. A page, which has no list of references, shows `text`."""

    key: str
    text: str


Paragraph = str | Sequence[str | Citation]


@dataclass(frozen=True)
class Section:
    title: str
    text: Sequence[Paragraph] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    appendix: bool = False  # in the paper, its tables and figures come last


@dataclass(frozen=True)
class Page:
    """Beside the `lead` stand `facts` that it rests on, `doubts` about it, and `notices`."""

    title: str
    lead: str
    sections: list[Section]
    facts: Sequence[str] = ()
    doubts: Sequence[str] = ()
    notices: Sequence[str] = ()

    @property
    def tables(self) -> list[Table]:
        return [table for section in self.sections for table in section.tables]

    @property
    def charts(self) -> list[Chart]:
        return [chart for section in self.sections for chart in section.charts]

    def html(self) -> str:
        templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
        helpers = {"max_rows": MAX_ROWS, "panels": _panels, "prose": _prose}
        helpers |= {"script": SECTION_LINKS, "allowance": allowance}
        return templates.get_template("page.html").render(page=self, **helpers)

    def write(self, path: Path, more: Files = ()) -> Path:
        """Write the page, and beside it the folders `tables` and `figures`, and `more` files."""

        def files() -> Iterator[tuple[str, str | bytes]]:
            for table in self.tables:
                yield from ((f"tables/{name}", text) for name, text in table.files().items())
            for chart in self.charts:
                yield f"figures/{chart.name}.svg", chart.svg
                yield f"figures/{chart.name}.pdf", chart.pdf()
            yield from more
            yield path.name, self.html()

        write_files(path.parent, files(), index=f".{path.stem}-files")
        return path


def _prose(paragraph: Paragraph) -> str:
    return "".join(f" ({part.text})" if isinstance(part, Citation) else part for part in paragraph)


def _panels(table: Table) -> list[list[int]]:
    """Divide a table that is too wide for the window, evenly."""
    keys, spans = table.divided()
    room = max(1, (_MAX_COLUMNS - len(keys)) // max(map(len, spans), default=1))
    size = math.ceil(len(spans) / math.ceil(len(spans) / room)) if spans else 1
    parts = (spans[first : first + size] for first in range(0, len(spans) or 1, size))
    return [[*keys, *itertools.chain(*part)] for part in parts]
