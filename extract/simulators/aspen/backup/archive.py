"""The text of a backup, from the file itself or from the zip that holds it."""

import io
import re
import zipfile

from .....model.findings import InputError
from ....files.grids import LARGEST_FILE
from ....files.source import ZIP_FAULTS, Source

SAVE_AGAIN = "Run the simulation in Aspen Plus, then choose File, Save As, Aspen Plus Backup (.bkp)."
_HEAD = re.compile(rb'(?:\xef\xbb\xbf)?\s{0,9}MM\s{1,9}"[^"\n]{1,20}"\s{1,9}(?:FLAVOR|VERSION)\s')


def backup_text(source: Source) -> str | None:
    """None for any other kind of file."""
    data = _unpacked(source) if source.members else source.data
    if data.startswith((b"\xff\xfeM\0M\0", b"\xfe\xff\0M\0M")):  # Saved again by a text editor.
        data = data.decode("utf-16", errors="replace").encode()
    if not _HEAD.match(data):
        return None
    try:
        text = data.decode()
    except UnicodeDecodeError:  # Descriptions are in the author's code page. Names and numbers are ASCII.
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unpacked(source: Source) -> bytes:
    def ending(suffix: str) -> list[str]:
        return [name for name in source.members if name.lower().endswith(suffix)]

    names = ending(".bkp") or ending(".bkp.backup")
    if not names:
        if ending(".apw"):
            raise InputError(f"{source.name}: it holds a binary Aspen Plus file (.apw), but no backup. {SAVE_AGAIN}")
        return b""
    if len(names) > 1:
        raise InputError(f"{source.name}: it holds {len(names)} Aspen Plus backups. Unzip it, and run one of them.")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            entry = archive.getinfo(names[0])
            if entry.flag_bits & 1:
                fault = "it has a password"
            elif entry.file_size > LARGEST_FILE:
                fault = f"its backup is over {LARGEST_FILE // 10**6} MB when unpacked"
            elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # Only these two are unpacked a piece at a time, whatever size the zip claims.
                fault = "it is not packed as Aspen Plus packs it"
            else:
                with archive.open(entry) as member:
                    if _HEAD.match(data := member.read(LARGEST_FILE)):
                        return data
                fault = "the backup in it is empty or damaged"
    except ZIP_FAULTS:
        fault = "the file is cut short or damaged"
    raise InputError(f"{source.name}: {fault}. {SAVE_AGAIN}")
