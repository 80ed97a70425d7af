"""help() on every public name gives its arguments and an example that runs."""

import doctest
import inspect
import pydoc

import numpy as np
import pytest

import mvdrift


@pytest.mark.parametrize("name", mvdrift.__all__)
def test_help_names_every_argument_and_its_example_runs(name, tmp_path, monkeypatch):
    item = getattr(mvdrift, name)
    if inspect.isfunction(item):
        first_left_out = list(inspect.signature(item).parameters)[1:]
        assert [argument for argument in first_left_out if argument not in item.__doc__] == []
    assert len(pydoc.render_doc(item).splitlines()) < 200

    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        item.__doc__, {"mvdrift": mvdrift, "np": np}, name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)
