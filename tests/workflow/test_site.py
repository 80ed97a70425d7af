"""The site, built by the DAG and opened from the file system."""

import re
import shutil
from urllib.parse import unquote

import pytest
from browser import CHROMIUM, Browser, wait_for

import mvdrift
from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow

SCRIPT = "<script>document.title = 'hacked'</script>"
ODD_NOTEBOOK = "my *idea* <b> $x$"


@pytest.fixture(scope="module")
def site(built, tmp_path_factory):
    """Moved elsewhere, as publishing would. Building it also runs every lesson's assertions."""
    with built.restored():
        built.add_notebook(ODD_NOTEBOOK, "", "print(6 * 7)", title=f"Quokka {SCRIPT}")
        assert "Open results/quick/site/index.html" in built.run("site")
        folder = shutil.copytree(built.results / "site", tmp_path_factory.mktemp("www") / "site")
        built.edit("docs/python.md", "# Python\n", "# Python\n\n[gone](claims.md#nowhere)\n")
        assert "nowhere" in built.run("site", succeeds=False)
    return folder


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH")
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()
    assert len(opened.requests) > 10
    assert [url for url in opened.requests.values() if not url.startswith(("file:", "data:"))] == []
    assert opened.failures == []


def test_it_holds_everything(site, built):
    front, statements = ((site / f"{name}.html").read_text() for name in ("index", "statements"))
    assert [front.count(f">{link}<") for link in ("Executed notebook", "Numbers", "Source")] == [
        5
    ] * 3
    for row in read_json(built.results / "claims.json"):
        assert f"claim {row['id']} --seed" in re.sub("<.*?>", "", statements)
    reference = (site / "reference.html").read_text()
    assert [name for name in mvdrift.__all__ if f"<h2>{name}<" not in reference] == []
    assert len(list(site.glob("docs/*.html"))) == len(list(built.root.glob("docs/*.md")))
    assert len(list(site.glob("notebooks/lessons/*.html"))) >= 6
    assert [len(list(site.rglob(name))) for name in ("report.pdf", "dag.png")] == [1, 1]


def test_every_link_leads_somewhere_and_no_page_names_this_machine(site, built):
    for page in site.rglob("*.html"):
        content = page.read_text()
        assert str(built.root) not in content
        for link in re.findall(r'<\w+ [^>]*?(?:href|src)="(?!https?:|#|data:)([^"#?]+)', content):
            assert (page.parent / unquote(link)).exists(), (page, link)


def test_formulas_render_and_solutions_unfold(site, browser):
    for lesson in sorted(site.glob("notebooks/lessons/[0-9]*.html")):
        browser.open(lesson.as_uri())
        formulas = browser.value("document.querySelectorAll('.math').length")
        rendered = "document.querySelectorAll('.math mjx-container').length"
        wait_for(lambda: browser.value(rendered) == formulas > 0)  # noqa: B023
        assert browser.value("document.querySelectorAll('mjx-merror').length") == 0
    shown = "document.querySelector('details .cell_input').checkVisibility()"
    assert browser.value(shown) is False
    browser.value("document.querySelector('details summary').click()")
    assert browser.value(shown) is True


def test_search_finds_a_students_notebook_whose_words_stay_text(site, browser):
    browser.open(f"{(site / 'search.html').as_uri()}?q=quokka")
    address = wait_for(lambda: browser.value("document.querySelector('ul.search a')?.href"))
    browser.open(address)
    assert browser.value("document.querySelector('h1').textContent").startswith("Quokka <script>")
    assert browser.value("document.querySelector('.cell_output').textContent").strip() == "42"
    (market,) = site.glob("notebooks/my-x*/wealth.html")
    browser.open(market.as_uri())
    title = browser.value("document.querySelector('h1').textContent")
    assert title.startswith("my {x} $(touch hacked) 'fund' $\\nonsense$: wealth")


@pytest.mark.parametrize(
    "page", ["index", "statements", "reference", "notebooks/lessons/3-particles"]
)
def test_a_page_fits_a_phone(site, browser, page):
    browser.open((site / f"{page}.html").as_uri(), width=390)
    assert browser.value("document.documentElement.scrollWidth") <= 390
