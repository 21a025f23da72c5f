"""The five papers: each has a spec of its name, its published figures, and a page that compares."""

import importlib
from dataclasses import dataclass, field

from routelab_experiments.analysis.records import Results
from routelab_experiments.analysis.wording import counted, generated_share
from routelab_experiments.papers.claim_tables import claims_table, headline, too_little_data
from routelab_experiments.papers.guide import WHAT_A_READING_IS, read_guide
from routelab_experiments.report.page import Page, Section
from routelab_experiments.report.summaries import failures
from routelab_experiments.report.table import Table

NAMES = ("feasible-insertion", "crossovers", "interpretation-ga", "parameter-grid", "ga-pcp")

_WHAT_A_CLAIM_IS = (
    "A claim is something that the paper states, or that its tables show. Each row gives what the "
    "paper found, what our runs found, and the test that decides the verdict. The glossary "
    "explains the terms and the tests."
)
_REDUCED = (
    "This is a reduced protocol, a small part of the paper's experiment, so its verdicts are only "
    "a first look. Without --quick, the command runs all of it."
)


@dataclass(frozen=True)
class ReproductionPage(Page):
    """Its sections are the introduction, the claims and the glossary, and then the results.

    The first two are not saved as they are shown: `opening_tables` stand for them in the files.
    """

    opening_tables: list[Table] = field(default_factory=list)

    @property
    def tables(self) -> list[Table]:
        later = (table for section in self.sections[2:] for table in section.tables)
        return [*self.opening_tables, *later]


def spec_name(paper: str, quick: bool) -> str:
    return f"{paper}-quick" if quick else paper


def reproduction_page(paper: str, results: Results, quick: bool) -> ReproductionPage:
    module = importlib.import_module(f"{__name__}.{paper.replace('-', '_')}")
    comparisons, claims = module.compare(results)
    guide, plan = read_guide(paper), results.plan
    introduction, all_claims = guide.introduction(), claims_table(claims, guide, quick)
    sections = [
        Section(introduction.title, [f"{topic}: {text}" for topic, text in introduction.rows]),
        Section("Claims", [_WHAT_A_CLAIM_IS], list(all_claims.parts)),
        Section("Glossary", tables=guide.glossary()),
        *comparisons,
    ]
    size = f"We ran {counted(len(plan), 'trial')} on {counted(len(plan.instances), 'instance')}."
    facts = [WHAT_A_READING_IS, size, *generated_share(plan)]
    if (failed := failures(results)).rows:
        sections.append(Section(failed.title, tables=[failed]))
        facts.append(f"{counted(len(failed.rows), 'trial')} failed.")
    if quick:
        facts.append(_REDUCED)
    return ReproductionPage(
        f"Reproduction of {paper}{' (reduced)' * quick}",
        headline(claims),
        sections,
        facts,
        notices=too_little_data(claims),
        opening_tables=[all_claims, introduction],
    )
