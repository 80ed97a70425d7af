"""The form of the course. The workflow's tests execute its notebooks."""

import ast
import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

import mvdrift

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
TUTORIAL = NOTEBOOKS / "tutorial.ipynb"
PROJECTS = NOTEBOOKS / "lessons" / "projects.ipynb"
LESSONS = sorted((NOTEBOOKS / "lessons").glob("[0-9]*.ipynb"))
PUBLIC = {"mvdrift": set(mvdrift.__all__), "replication": {"save", "ROOT"}}


def each(*paths):
    return pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])


every_notebook = each(TUTORIAL, *LESSONS, PROJECTS)


def cells(path, kind=None):
    return [cell for cell in nbformat.read(path, 4).cells if kind in (None, cell.cell_type)]


def markdown(path):
    return "\n\n".join(cell.source for cell in cells(path, "markdown"))


def prose(path):
    """The Markdown without its code."""
    return re.sub(r"(?s)```.*?```|`.*?`", "", markdown(path))


def links(path):
    return re.findall(r"\]\(([^)\s]+)\)", prose(path))


def is_folded(cell):
    return "hide-cell" in cell.metadata.get("tags", [])


def asserts(code):
    """By a statement, by numpy.testing, or by the projects' `check`."""
    return any(
        isinstance(node, ast.Assert)
        or (isinstance(node, ast.Call) and re.search(r"\.assert_|^check$", ast.unparse(node.func)))
        for node in ast.walk(ast.parse(code))
    )


def solved_tasks(path, heading):
    """The cells with such a heading. Each, and no other, must be followed by a solution."""
    tasks = []
    for cell, following in pairwise(cells(path)):
        is_task = cell.cell_type == "markdown" and bool(re.search(heading, cell.source))
        assert is_folded(following) == is_task, following.id
        if is_task:
            assert following.cell_type == "code"
            assert following.metadata.jupyter == {"source_hidden": True}
            assert following.source.startswith("# Solution\n")
            assert asserts(following.source), following.id
            tasks.append(cell.source)
    numbers = re.findall(heading, prose(path))
    assert numbers == [str(number + 1) for number in range(len(tasks))]
    return tasks


def dotted_names(code):
    """Whatever is imported or reached through a dot, as in mvdrift.solve."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield f"{getattr(node.value, 'id', '')}.{node.attr}"


@every_notebook
def test_it_is_a_valid_notebook_with_no_outputs(path):
    notebook = nbformat.read(path, nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    assert (notebook.nbformat, notebook.nbformat_minor) == (4, 5)
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.outputs or cell.execution_count for cell in cells(path, "code"))


@every_notebook
def test_its_only_parameter_is_the_seed(path):
    tagged = [cell for cell in cells(path) if "parameters" in cell.metadata.get("tags", [])]
    assert [cell.source for cell in tagged] == ["seed = 1901"]


@every_notebook
def test_it_has_one_title_and_skips_no_level_of_heading(path):
    levels = [len(marks) for marks in re.findall(r"(?m)^(#+) ", prose(path))]
    assert cells(path)[0].source.startswith("# ")
    assert levels.count(1) == 1
    assert all(after <= before + 1 for before, after in pairwise(levels))


@every_notebook
def test_its_markdown_reads_the_same_in_jupyter_and_on_the_site(path):
    assert not re.search(r"```\{|:::|\{\w+\}`", markdown(path)), "MyST"
    display = r"(?s)(?<=\n\n)\$\$\n.*?\n\$\$(?=\n\n|\Z)"
    text = re.sub(r"\$[^$\n]+\$", "", re.sub(display, "", prose(path)))
    assert "$" not in text, "a formula is left open, or lacks blank lines around it"
    assert not re.search(r"</?[a-zA-Z!]", text), "HTML"


@every_notebook
def test_it_uses_only_public_names(path):
    shown = re.findall(r"(?s)```python\n(.*?)```", markdown(path))
    code = "\n".join([*shown, *(cell.source for cell in cells(path, "code"))])
    for name in [*dotted_names(code), *re.findall(r"\bmvdrift\.\w+", markdown(path))]:
        package, *parts = name.split(".")
        assert not any(part.startswith("_") for part in parts), name
        if parts and package in PUBLIC:
            assert parts[0] in PUBLIC[package], name


@every_notebook
def test_its_links_resolve(path):
    for link in links(path):
        name, _, anchor = link.partition("#")
        target = path.parent / name
        assert not Path(name).is_absolute() and target.is_file(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)", target.read_text("utf-8"))
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, link


@each(*LESSONS)
def test_a_lesson_has_three_or_four_solved_exercises(path):
    assert len(solved_tasks(path, r"(?m)^### Exercise (\d+)")) in (3, 4)


@each(*LESSONS)
def test_a_lesson_checks_itself_and_draws_before_its_exercises(path):
    code = "\n".join(cell.source for cell in cells(path, "code") if not is_folded(cell))
    assert asserts(code)
    assert "plt.show()" in code


def test_each_project_has_a_seam_and_a_value_that_is_recomputed():
    projects = solved_tasks(PROJECTS, r"(?m)^## (\d+)\. ")
    solutions = [cell.source for cell in cells(PROJECTS) if is_folded(cell)]
    assert len(projects) == 10
    for text, solution in zip(projects, solutions, strict=True):
        assert "**Start from**" in text
        checked = re.findall(r'"(-?[\d.]+)"', solution)
        stated = re.findall(r"-?\d+(?:\.\d+)?", text.partition("**Check.**")[2])
        assert checked and set(checked) <= set(stated), text


def test_the_tour_leads_to_every_lesson_and_each_to_the_next():
    course = [*LESSONS, PROJECTS]
    assert len(LESSONS) == 6
    assert {f"lessons/{path.name}" for path in course} <= set(links(TUTORIAL))
    for lesson, following in pairwise(course):
        assert links(lesson)[-1] == following.name
