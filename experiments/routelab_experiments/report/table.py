"""A table of results, as CSV, Markdown and LaTeX. In each of them a user's text stays text."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from routelab_experiments.report.files import write_files
from routelab_experiments.report.latex_table import ARTICLE, Area, latex_table
from routelab_experiments.report.table_content import TableContent
from routelab_instances.formats.spreadsheets import csv_lines

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Table(TableContent):
    """A table's content, with the formats that it can be written in."""

    def frame(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import

        return pd.DataFrame(self.rows, columns=self.flat_header)

    def markdown(self) -> str:
        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        head, *body = (list(map(markdown_text, row)) for row in (self.flat_header, *self.cells()))
        for row, at in self.bold:
            body[row][at] = f"**{body[row][at]}**"
        lines = ["| " + " | ".join(row) + " |" for row in (head, rule, *body)]
        parts = f"**{markdown_text(self.title)}**", "\n".join(lines), markdown_text(self.note)
        return "\n\n".join(filter(None, parts)) + "\n"

    def latex(self, area: Area = ARTICLE) -> str:
        return latex_table(self.for_reading(), area)

    def files(self) -> dict[str, str]:
        return {
            f"{self.name}.csv": "".join(csv_lines([self.flat_header, *self.rows])),
            f"{self.name}.md": self.markdown(),
            f"{self.name}.tex": self.latex(),
        }

    def write(self, folder: Path) -> None:
        write_files(folder, self.files().items())


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))
