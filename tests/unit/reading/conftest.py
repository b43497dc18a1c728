import pytest

import poolwise
from poolwise.reading.contacts import read_contacts
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as uploads whose names say nothing."""

    def read_files(*contents, **options):
        files = [File(f"file{n}", text.encode() if isinstance(text, str) else text) for n, text in enumerate(contents)]
        return read_contacts(files, ReadOptions.parse(options))

    return read_files


@pytest.fixture(scope="session")
def contacts(read):
    """The strength of each contact, by its two ids joined with a dash; someone with none maps to 0."""

    def strengths(*contents, **options):
        graph = read(*contents, **options).graph
        found = {person: 0 for person, degree in zip(graph.people, graph.degree, strict=True) if not degree}
        for place, (one, other) in enumerate(graph.pairs):
            strength = 1 if graph.strength is None else round(graph.strength[place], 6)
            found[f"{graph.people[one]}-{graph.people[other]}"] = strength
        return found

    return strengths


@pytest.fixture
def read_run(tmp_path):
    def read_run(*contents, **options):
        paths = [tmp_path / f"run{number}" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return poolwise.results(*paths, **options)

    return read_run
