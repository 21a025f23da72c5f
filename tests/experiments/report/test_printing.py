from routelab_experiments.report.page import Page, Section
from routelab_experiments.report.table import Table
from support.browser import chromium_page, needs_chromium

HEADER_COVERS_A_ROW = """() => document.querySelector('thead').getBoundingClientRect().bottom
    > document.querySelector('tbody').getBoundingClientRect().top + 1"""


@needs_chromium
def test_a_header_follows_the_rows_on_the_screen_but_not_in_print():
    table = Table("long", "Long", ["Row"], [[number] for number in range(300)])
    with chromium_page() as page:
        page.set_content(Page("Title", "Lead", [Section("Rows", tables=[table])]).html())
        page.evaluate("scrollTo(0, 1000)")
        assert page.evaluate(HEADER_COVERS_A_ROW)
        page.emulate_media(media="print")
        assert page.evaluate("scrollY") > 500
        assert not page.evaluate(HEADER_COVERS_A_ROW)
