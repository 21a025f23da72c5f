"""Count the claims, and set them out: a table for each reading, and one for our own checks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from routelab_experiments.analysis.wording import counted
from routelab_experiments.papers.claims import NOT_REPRODUCED, REPRODUCED, VERDICTS, Claim
from routelab_experiments.papers.guide import Guide
from routelab_experiments.report.latex_table import ARTICLE, Area
from routelab_experiments.report.table import Table

# What a paper never claimed cannot be reproduced.
_OWN_VERDICTS = {REPRODUCED: "holds", NOT_REPRODUCED: "does not hold"}


@dataclass(frozen=True)
class ClaimsTable(Table):
    """Programs get a row for every claim, in CSV and a data frame. Readers get the `parts`."""

    parts: Sequence[Table] = ()

    def markdown(self) -> str:
        return "\n".join(part.markdown() for part in self.parts)

    def latex(self, area: Area = ARTICLE) -> str:
        return "".join(part.latex(area) for part in self.parts)


def _by_reading(claims: Sequence[Claim]) -> dict[str, list[Claim]]:
    """Return the paper's claims, without our own checks."""
    readings: dict[str, list[Claim]] = {}
    for claim in claims:
        if not claim.own_check:
            readings.setdefault(claim.reading, []).append(claim)
    return readings


def _tally(claims: Sequence[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    shown = (verdict for verdict in VERDICTS if counts[verdict] or verdict == REPRODUCED)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in shown)


def headline(claims: Sequence[Claim]) -> str:
    """Count the paper's claims once for each reading. A sum over readings would mean nothing."""
    readings = _by_reading(claims)
    total = len({claim.statement for own in readings.values() for claim in own})
    sentences = [f"We test {counted(total, 'claim')} of the paper."]
    for name, own in readings.items():
        scope = f", which tests {len(own)} of them" if len(own) < total else ""
        sentences.append(f"{name.capitalize()} reading{scope}: {_tally(own)}.")
    return " ".join(sentences)


def too_little_data(claims: Sequence[Claim]) -> list[str]:
    """Name the tests that lack the data for a verdict: a paragraph for each kind of shortage."""
    statements: dict[str, dict[str, list[str]]] = {}  # by shortage and statement: the readings
    for claim in claims:
        if claim.shortage:
            own = statements.setdefault(claim.shortage.description, {})
            own.setdefault(claim.statement, []).append(claim.reading)
    tested = Counter(claim.statement for claim in claims)
    paragraphs = []
    for description, own in statements.items():
        names = [
            f"“{statement}”"
            + (f" ({' and '.join(readings)} reading)" if len(readings) < tested[statement] else "")
            for statement, readings in own.items()
        ]
        subject = "This test has" if len(names) == 1 else "These tests have"
        paragraphs.append(f"{subject} {description}: {'; '.join(names)}.")
    return paragraphs


def claims_table(claims: Sequence[Claim], guide: Guide, quick: bool) -> ClaimsTable:
    reduced = " (reduced protocol)" if quick else ""
    parts = [
        Table(
            f"claims-{name}" if number else "claims",
            f"The paper's claims, {name} reading{reduced}",
            ["Claim", "Paper", "Ours", "Verdict", "Test"],
            [[each.statement, each.paper, each.ours, _verdict(each), each.test] for each in own],
            " ".join(filter(None, (f"{_tally(own)}.", guide.readings[name].caveat, guide.caveat))),
            keys=1,
        )
        for number, (name, own) in enumerate(_by_reading(claims).items())
    ]
    if checks := [claim for claim in claims if claim.own_check]:
        parts.append(
            Table(
                "own-checks",
                f"Our own checks{reduced}",
                ["Check", "Reading", "Ours", "Verdict", "Test"],
                [[c.statement, c.reading, c.ours, _verdict(c), c.test] for c in checks],
                "The paper does not claim these, so they are not counted.",
                keys=1,
            )
        )
    tested, rows = Counter(claim.statement for claim in claims), []
    for claim in claims:
        label = f"Not the paper's: {claim.statement}" if claim.own_check else claim.statement
        if tested[claim.statement] > 1:
            label += f" ({claim.reading} reading)"
        source = "own check" if claim.own_check else "paper"
        figures = claim.paper, claim.ours
        rows.append([label, claim.verdict, claim.test, *figures, claim.reading, source])
    # Programs may read the first three columns by position, so further ones go at the end.
    header = ["Claim", "Verdict", "Test", "Paper", "Ours", "Reading", "Source"]
    return ClaimsTable("claims", f"Claims{reduced}", header, rows, parts=parts)


def _verdict(claim: Claim) -> str:
    if claim.shortage:
        return f"{claim.verdict}: too few {claim.shortage.unit}"
    return _OWN_VERDICTS.get(claim.verdict, claim.verdict) if claim.own_check else claim.verdict
