import io
import zipfile

import openpyxl
import pytest


@pytest.fixture
def read(cli, write):
    """The data rows that `mvdrift prices` prints for a file, and its stderr."""

    def run(content, *flags):
        done = cli("prices", write(content), *flags)
        assert done.code == 0, done.err
        return done.out.splitlines()[1:], done.err

    return run


@pytest.fixture
def workbook():
    def build(epoch=None, **sheets):
        book, stream = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        book.epoch = epoch or book.epoch
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(stream)
        return stream.getvalue()

    return build


@pytest.fixture
def zipped():
    def build(members):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return stream.getvalue()

    return build
