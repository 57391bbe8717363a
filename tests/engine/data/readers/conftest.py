import pytest

from engine.data import readers


@pytest.fixture
def reading(tmp_path):
    """Reads text or bytes as a file."""

    def read(contents, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return readers.read(path, readers.ReadOptions(**options))

    return read


@pytest.fixture
def read(reading):
    return lambda *arguments, **options: reading(*arguments, **options).dataset


@pytest.fixture
def rows(read):
    """A file's rows as lists, after a row of names, with None for missing."""

    def rows(*arguments, **options):
        frame = read(*arguments, **options).frame
        return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]

    return rows


@pytest.fixture
def refusal(reading):
    def refusal(*arguments, **options):
        with pytest.raises(readers.ReadError) as caught:
            reading(*arguments, **options)
        return caught.value

    return refusal
