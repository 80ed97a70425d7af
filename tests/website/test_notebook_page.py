"""A student's notebook looks on the site as it does in Jupyter."""

import json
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
    ]


def test_a_displayed_formula_needs_no_blank_line(each):
    assert each("mjx-container", "it.hasAttribute('display')") == [True, True, False]
    assert each("mjx-assistive-mml") == ["x2", "a−b=c", "f[i](y)"]
    assert "$" not in "".join(each("p"))


def test_pictures_show_and_a_distant_one_becomes_a_link(each):
    shown = dict.fromkeys(["spaced", "quoted", "bracketed", "by reference", "badge"], 2)
    assert dict(each("img", "[it.alt, it.naturalWidth]")) == shown
    assert each('[href="https://example.org/a.png"]') == ["distant"]


def test_bare_addresses_struck_words_and_links_to_headings_work(each):
    assert each('[href="https://example.org/b"], s, del') == ["Wrong", "https://example.org/b"]
    assert each("a:has([alt=badge])", "it.hash") == ["#later"]


def test_the_notebook_and_its_data_download(each):
    notebook, data = (Path(url2pathname(path)) for path in each("a.download", "it.pathname"))
    assert notebook.name == "hers.ipynb"
    assert json.loads(notebook.read_text())["cells"][-1]["source"] == "print(6 * 7)"
    assert data.read_text() == "a,b\n"


def test_the_button_copies_the_code(each, browser):
    wait_for(lambda: len(each(".copybtn")) == len(each("pre")))
    browser.value("addEventListener('copy', () => window.copied = document.activeElement.value)")
    click = "document.querySelector('.cell_input .copybtn').click()"
    browser.call("Runtime.evaluate", expression=click, userGesture=True)
    assert browser.value("window.copied") == "print(6 * 7)"
