"""A file's content, in whichever shape a reader wants to look at it."""

import io
import lzma
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property

from ...model.findings import InputError
from .grids import Grid, decode, is_workbook, text_grid, workbook_grids

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)
"""What a zip archive raises if it is damaged, encrypted or packed by an unknown method."""


@dataclass(frozen=True)
class Source:
    """Each view is made once, and is empty where the content is of another kind."""

    name: str
    data: bytes

    @cached_property
    def members(self) -> tuple[str, ...]:
        """The names in a zip archive."""
        if not self.data.startswith(b"PK"):
            return ()
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                return tuple(archive.namelist())
        except ZIP_FAULTS:
            raise InputError(f"{self.name}: the file is cut short or damaged. Save or copy it again.") from None

    @cached_property
    def text(self) -> str:
        return "" if is_workbook(self.data) else decode(self.data, self.name)[0]

    @cached_property
    def sheets(self) -> dict[str, Grid]:
        """A workbook's sheets by name. Delimited text is one sheet, with the file's name."""
        if not is_workbook(self.data):
            return {self.name: text_grid(self.data, self.name)}
        if self.members and not {"[Content_Types].xml", "mimetype"} & set(self.members):
            return {}
        return workbook_grids(self.data, self.name)
