"""Risk columns may be in the contact files, in the roster, or some in each."""

from collections.abc import Sequence

from poolwise.reading.files.unpack import File, unpack
from poolwise.reading.networks.network import Network
from poolwise.reading.options import ReadOptions
from poolwise.reading.sources import Source, open_sources


def with_own_risk_columns(files: Sequence[File], options: ReadOptions, names: Sequence[str] | None) -> ReadOptions:
    """The options that read those of `names` which the files have."""
    if not names:
        return options
    sources = list(open_sources(unpack(files), options, spaces_separate=False))
    own = [name for name in names if any(_has(source, name) for source in sources)]
    return options.model_copy(update={"risk_from": own or None})


def _has(source: Source, name: str) -> bool:
    if isinstance(source.content, Network):
        return source.content.has(name)
    return source.heading is not None and source.heading.has(name) is not None
