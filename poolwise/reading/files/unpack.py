"""Open gzip and zip files, told by their content and within the size limits."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from poolwise.errors import InputError
from poolwise.reading import limits

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SPANNED_ZIP = b"PK\x07\x08PK"  # CFX Manager marks even a zip of one part so
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class File:
    name: str
    content: bytes
    is_workbook: bool = False

    @classmethod
    def at(cls, path: str | Path) -> "File":
        try:
            with Path(path).open("rb") as stream:
                return cls(Path(path).name, stream.read(limits.FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def unpack(files: Iterable[File]) -> list[File]:
    """Replace each archive by the files in it."""
    budget = _Budget()
    found = []
    for file in files:
        limits.check(len(file.content), limits.FILE_BYTES, "bytes in a file")
        try:
            found += list(budget.open(file, 0))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{file.name} is a damaged or password-protected archive.") from None
    if not found:
        raise InputError("There is no file to read; an archive may be empty.")
    return found


def only_file(file: File, what: str) -> File:
    file, *others = unpack([file])
    if others:
        raise InputError(f"The archive holds {len(others) + 1} files. A {what} must be one file.")
    return file


class _Budget:
    def __init__(self) -> None:
        self.bytes = self.files = 0

    def open(self, file: File, depth: int) -> Iterator[File]:
        is_gzip, is_zip = (
            file.content.startswith(b"\x1f\x8b"),
            file.content.startswith((b"PK\x03", b"PK\x05", _SPANNED_ZIP)),
        )
        if not is_gzip and not is_zip:
            self.files += 1
            limits.check(self.files, limits.FILES, "files")
            yield File(file.name, file.content, file.content.startswith(_OLD_EXCEL))
        elif is_gzip:
            with gzip.open(io.BytesIO(file.content)) as stream:
                content = self._read(stream, depth)
            yield from self.open(File(file.name.removesuffix(".gz"), content), depth + 1)
        else:
            yield from self._open_zip(file, depth)

    def _open_zip(self, file: File, depth: int) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            declared = sum(entry.file_size for entry in archive.infolist())
            limits.check(self.bytes + declared, limits.UNPACKED_BYTES, "unpacked bytes")
            if {"[content_types].xml", "content.xml"} & {name.lower() for name in archive.namelist()}:
                self.bytes += declared
                yield File(file.name, file.content, is_workbook=True)
                return
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                path = PurePosixPath(entry.filename)
                clutter = "__MACOSX" in path.parts or path.name.lower().startswith((".", "readme", "thumbs.db"))
                if not entry.is_dir() and not clutter:
                    with archive.open(entry) as stream:
                        content = self._read(stream, depth)
                    yield from self.open(File(path.name, content), depth + 1)

    def _read(self, stream: io.BufferedIOBase | IO[bytes], depth: int) -> bytes:
        limits.check(depth + 1, limits.ARCHIVE_NESTING, "archives inside one another")
        unpacked = io.BytesIO()
        while chunk := stream.read(2**20):
            self.bytes += len(chunk)
            limits.check(self.bytes, limits.UNPACKED_BYTES, "unpacked bytes")
            unpacked.write(chunk)
        return unpacked.getvalue()
