"""The site, built by the DAG and opened from the file system."""

import base64
import re
import shutil
from urllib.parse import unquote

import pytest
from browser import offline_browser, wait_for

import mvdrift
from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(built, tmp_path_factory):
    """Moved elsewhere, as publishing would."""
    return shutil.copytree(built.results / "site", tmp_path_factory.mktemp("www") / "site")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with offline_browser(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def test_it_holds_everything(site, built):
    front, statements = ((site / f"{name}.html").read_text() for name in ("index", "statements"))
    for link in ("Executed notebook", "Numbers", "Source notebook"):
        assert front.count(f">{link}<") == 5
    article = front[front.index("<article") :]
    assert article.index("infinite variance") < article.index("statements,")
    anchors = re.findall(r'statements.html#(.*?)"', (site / "explore.html").read_text())
    assert len(anchors) == 3
    assert [anchor for anchor in anchors if f'id="{anchor}"' not in statements] == []
    for row in read_json(built.results / "claims.json"):
        assert f"claim {row['id']} --seed" in re.sub("<.*?>", "", statements)
    reference = (site / "reference.html").read_text()
    ours = [f"replication.{name}" for name in ("study", "row", "save", "evidence", "statistics")]
    assert [name for name in (*mvdrift.__all__, *ours) if f"<h2>{name}<" not in reference] == []
    assert len(list(site.glob("docs/*.html"))) == len(list(built.root.glob("docs/*.md")))
    assert len(list(site.glob("notebooks/lessons/*.html"))) >= 6
    assert len(list(site.rglob("report.pdf"))) == 1


def test_a_referee_is_not_misled(site, built):
    front, page = ((site / f"{name}.html").read_text() for name in ("index", "statements"))
    statements = read_json(built.results / "statements.json")["statements"]
    table = front[front.index("<tbody>") : front.index("</tbody>")]
    assert re.findall(r"#s-([\w-]+)", table) == [x["id"] for x in statements if not x["remark"]]
    counted, remarks = page.split('id="remarks-which-are-not-counted"')
    remarks = remarks[: remarks.index("Errata:")]
    assert "existing-schemes" in remarks and "existing-schemes:" not in counted
    assert 'class="tip' not in remarks
    assert (counted + remarks).count("report.pdf") > len(statements)
    curves = counted[counted.index('id="s-curves"') : counted.index("curves-printed")]
    assert "#row-reading-mixed" in curves and "#row-curves-girsanov" in curves
    figures = re.findall(r'<a [^>]*\.png"[^>]*>(?:<[^>]*>)*<img .*?</p>\s*<p>(.{40})', front)
    assert len(figures) == 5 and not any("href" in caption for caption in figures)
    assert "quantity</span> <span" in front


def test_it_carries_the_licences_and_names_a_repository_only_if_given(site, built):
    licences = (site / "licences.html").read_text()
    for words in ("Apache License", "Plotly", "Pradyun Gedam", "the Sphinx team", "ExecutableBook"):
        assert words in licences
    assert "The source is at" not in (site / "index.html").read_text()


def test_outputs_are_tables_and_the_python_page_links_its_names(site):
    for page in site.glob("notebooks/**/*.html"):
        assert not re.search(r"np\.float64\(|<th>\$", page.read_text()), page
    page = (site / "docs/python.html").read_text()
    linked = set(re.findall(r"reference.html#api-([\w-]+)", page))
    assert {name.lower().replace("_", "-") for name in mvdrift.__all__} <= linked


@pytest.mark.parametrize(
    ("query", "found"),
    [("(4.25)", "lessons|claims|figure"), ("Ito", "lessons"), ("mvdrift.solve", "reference")],
)
def test_search_finds_an_equation_a_name_and_a_function(site, browser, query, found):
    browser.open(f"{(site / 'search.html').as_uri()}?q={query}")
    address = wait_for(lambda: browser.value("document.querySelector('ul.search a')?.href"))
    assert re.search(found, address.removeprefix(site.as_uri()))
    if found == "reference":
        browser.open(address)
        heading = "document.querySelector(location.hash).closest('section').querySelector('h2')"
        assert browser.value(f"{heading}.textContent") == "solve¶"


def test_the_sidebar_groups_the_manual_as_the_readme_does(site, built):
    front = (site / "index.html").read_text()
    sections = re.findall(r'(?s)class="caption-text">(.*?)<(.*?)</ul>', front)
    groups = re.findall(r"(?m)^\| \*\*(.*?)\*\*.*?\((.*?)\.md\)", built.read("README.md").decode())
    assert len(groups) > 2
    assert sections[0][0] == groups[0][0] == "The replication"
    for group, first_page in groups:
        assert f"{first_page}.html" in dict(sections)[group]


def test_every_notebook_downloads(site, built):
    stored = {path.read_bytes() for path in built.root.glob("notebooks/**/*.ipynb")}
    offered = set()
    for page in site.glob("notebooks/**/*.html"):
        link = re.search(r'download="[^"]+" href="data:[^,]*,(.*?)"', page.read_text())[1]
        offered.add(base64.b64decode(link))
    assert offered == stored


def test_every_link_leads_somewhere_and_no_page_names_this_machine(site, built):
    for page in site.rglob("*.html"):
        content = page.read_text()
        assert str(built.root) not in content
        for link in re.findall(r'<\w+ [^>]*?(?:href|src)="(?!https?:|#|data:)([^"#?]+)', content):
            planted = link.endswith("deleted.csv")
            assert planted or (page.parent / unquote(link)).exists(), (page, link)


def test_what_jupyter_accepts_is_shown_and_only_a_dead_link_is_remarked_on(site, built):
    (remark,) = re.findall(r"(?m)^Site: .*", built.first_output)
    assert "deleted.csv" in remark
    page = next(site.glob("notebooks/my-idea*.html")).read_text()
    for part in ('src="data:image/png', 'href="#my-results"', "the plain form", ">distant</a>"):
        assert part in page


@pytest.mark.release
def test_a_dead_link_in_the_manual_stops_it(small):
    for page in small.root.glob("docs/*.md"):
        page.write_text("# A page\n")
    small.write("README.md", "# mvdrift\n\n[gone](docs/claims.md#nowhere)\n")
    assert "the site does not build" in small.run("site", succeeds=False)
    assert b"nowhere" in small.read("results/logs/site.log")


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
    assert browser.value("document.querySelector('.cell_output pre').textContent").strip() == "42"
    (market,) = site.glob("notebooks/my-x*/wealth.html")
    browser.open(market.as_uri())
    title = browser.value("document.querySelector('h1').textContent")
    assert title.startswith("my {x} $(touch hacked) 'fund' $\\nonsense$: wealth")


SPILLING = """[...document.querySelectorAll('%s')]
    .filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.textContent)"""


@pytest.mark.release
def test_pages_fit_a_phone_and_code_fits_a_desktop(site, browser):
    pages = [site / f"{name}.html" for name in ("index", "statements", "reference")]
    for page in [*pages, *site.glob("notebooks/lessons/*.html"), site / "docs/experiments.html"]:
        browser.open(page.as_uri(), width=390)
        wait_for(lambda: browser.value("!document.querySelector('.math:not(:has(mjx-container))')"))
        assert browser.value("document.documentElement.scrollWidth") <= 390, page
        browser.resize(1280)
        assert browser.value(SPILLING % ".cell_input pre, .highlight-python pre") == [], page
