"""What a reader needs in place of the paper: its algorithm, our readings of it, and the terms."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from routelab_experiments.report.table import Table

WHAT_A_READING_IS = (
    "A paper leaves details open; a reading is one way to settle them, and so one version of its "
    "algorithm."
)


@dataclass(frozen=True)
class ReadingGuide:
    meaning: str
    caveat: str = ""


@dataclass(frozen=True)
class Guide:
    """The text of one file in `guides`. A `caveat` is repeated below the claims that it limits."""

    citation: str
    problem: str
    algorithm: str
    experiment: str
    readings: dict[str, ReadingGuide]  # by name, such as "literal"
    terms: dict[str, str]
    verdicts: dict[str, str]  # and the tests that decide them
    caveat: str = ""

    def introduction(self) -> Table:
        paragraphs = {
            "Paper": f"{self.citation}.",
            "Problem": self.problem,
            "Algorithm": self.algorithm,
            "Experiment": self.experiment,
            "Limits of the comparison": self.caveat,
        }
        for name, reading in self.readings.items():
            paragraphs[f"{name.capitalize()} reading"] = f"{reading.meaning} {reading.caveat}"
        rows = [(topic, text.strip()) for topic, text in paragraphs.items() if text]
        return Table("introduction", "The paper in brief", ["Topic", "Explanation"], rows)

    def glossary(self) -> list[Table]:
        header = ["Term", "Meaning"]
        return [
            Table("terms", "Terms and abbreviations", header, list(self.terms.items())),
            Table("verdicts", "Verdicts and tests", header, list(self.verdicts.items())),
        ]


def read_guide(paper: str) -> Guide:
    own, shared = _read(paper), _read("shared")
    terms: dict[str, str] = {}
    for group in own.pop("shared_terms"):
        terms |= shared["terms"][group]
    own["terms"] = terms | own["terms"]
    own["readings"] = {name: ReadingGuide(**each) for name, each in own["readings"].items()}
    tests = {name: shared["tests"][name] for name in own.pop("tests")}
    return Guide(**own, verdicts=shared["verdicts"] | tests)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "guides" / f"{name}.toml").read_text("utf-8"))
