"""help() on every public name gives its arguments and an example that runs."""

import doctest
import inspect
import pydoc

import pytest

import mvdrift
import replication

PUBLIC = {name: getattr(mvdrift, name) for name in mvdrift.__all__}
PUBLIC |= {name: getattr(replication, name) for name in ("study", "row", "evidence", "save")}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_names_every_argument_and_its_example_runs(name, tmp_path, monkeypatch):
    item = PUBLIC[name]
    monkeypatch.setattr("replication.notebook.ROOT", tmp_path)
    if inspect.isfunction(item):
        first_left_out = list(inspect.signature(item).parameters)[1:]
        assert [argument for argument in first_left_out if argument not in item.__doc__] == []
    assert len(pydoc.render_doc(item).splitlines()) < 200

    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(item.__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)
