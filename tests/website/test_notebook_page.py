"""A student's notebook looks on the site as it does in Jupyter."""

import json
import re
from pathlib import Path
from urllib.request import url2pathname

import pytest
from browser import wait_for


@pytest.fixture(scope="module")
def each(alone, browser):
    """An expression's value for each element of the page that a selector finds."""
    browser.open((alone / "notebooks" / "hers.html").as_uri())
    wait_for(lambda: browser.value("!document.querySelector('.math:not(:has(mjx-container))')"))
    script = "[...document.querySelectorAll('article :is(%s)')].map(it => %s)"
    return lambda selector, value="it.textContent": browser.value(script % (selector, value))


def test_code_is_left_as_it_is(each):
    assert each("h1, h2", "it.tagName + it.firstChild.data") == ["H1Her title", "H2Later"]
    assert [code.strip() for code in each("pre")] == [
        "# a comment\nshown = '[not](a link.csv) [nor](this.csv)'",
        "# another comment",
        "# and [one](more.csv)",
        "print(6 * 7)",
        "(An interactive output is left out: run the notebook.)",
    ]


def test_a_displayed_formula_needs_no_blank_line(each):
    assert each("mjx-container", "it.hasAttribute('display')") == [True, True, False, False]
    assert each("mjx-assistive-mml") == ["x2", "a−b=c", "f[i](y)", "y3"]
    assert "$" not in "".join(each("p"))
    assert "<b>bold</b>" in each(".cell_output p")[0]


def test_pictures_show_and_a_distant_one_becomes_a_link(each):
    shown = dict.fromkeys(["spaced", "quoted", "bracketed", "by reference", "badge"], 2)
    assert dict(each("img", "[it.alt, it.naturalWidth]")) == shown
    assert each('[href="https://example.org/a.png"]') == ["distant"]


def test_bare_addresses_struck_words_and_links_to_headings_work(each):
    assert each('[href="https://example.org/b"], s, del') == ["Wrong", "https://example.org/b"]
    assert each("a:has([alt=badge])", "it.hash") == ["#later"]


def test_a_click_saves_the_notebook_even_from_a_file_address(each, browser, tmp_path):
    browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    click = "document.querySelector('a.download').click()"
    browser.call("Runtime.evaluate", expression=click, userGesture=True)
    saved = tmp_path / "hers.ipynb"
    wait_for(lambda: saved.exists() and saved.read_text(), seconds=20)
    assert json.loads(saved.read_text())["cells"][-1]["source"] == "print(6 * 7)"
    assert browser.value("location.href").endswith("hers.html")
    assert Path(url2pathname(each("a.download", "it.pathname")[1])).read_text() == "a,b\n"


def test_on_a_phone_code_keeps_its_lines_and_the_dark_button_shows(each, browser):
    wait_for(lambda: each(".copybtn"))
    browser.resize(390)
    assert set(each(".cell_input pre", "getComputedStyle(it).whiteSpace")) == {"pre"}
    browser.resize(1280)
    browser.value("document.body.dataset.theme = 'dark'")

    def brightness(part):
        colour = each(".cell_input .copybtn", f"getComputedStyle(it).{part}")[0]
        return (int(re.findall(r"\d+", colour)[1]) / 255) ** 2.2 + 0.05

    wait_for(lambda: brightness("color") / brightness("backgroundColor") > 4.5, seconds=5)


def test_the_button_copies_the_code(each, browser):
    wait_for(lambda: len(each(".copybtn")) == len(each("pre")))
    browser.value("addEventListener('copy', () => window.copied = document.activeElement.value)")
    click = "document.querySelector('.cell_input .copybtn').click()"
    browser.call("Runtime.evaluate", expression=click, userGesture=True)
    assert browser.value("window.copied") == "print(6 * 7)"
