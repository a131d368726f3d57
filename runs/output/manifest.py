"""`manifest.json`: what a folder of results was made from, and which files belong to it."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ... import __version__
from ...model.case import Case
from ...model.findings import InputError
from ...reports.formats.json_values import json_bytes

MANIFEST = "manifest.json"
MANIFEST_FORMAT = 1
PRODUCT = "pinchline"
LIBRARIES = (
    "chemicals", "highspy", "jinja2", "llvmlite", "networkx", "numba", "numpy", "pandas", "pandera", "pint", "pydantic",
    "scipy", "thermo", "xlsxwriter",
)  # fmt: skip


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str | None:
    """The SHA-256 of a file, or None where there is no file."""
    return digest(path.read_bytes()) if path.is_file() else None


def place_in(folder: Path, name: str) -> Path | None:
    """Where a listed name lies in the folder. None if it leads anywhere else, as a link or `..` would."""
    parts = name.split("/")
    if any(part in ("", ".", "..") for part in parts) or any(mark in name for mark in "\\:\0"):
        return None
    path = folder.resolve().joinpath(*parts)
    return path if Path(os.path.realpath(path)) == path else None


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {PRODUCT: __version__, "python": platform.python_version(), **libraries}


def input_folder(source: Path) -> Path:
    """The folder that the names of a case's inputs start from."""
    return (source if source.is_dir() else source.parent).resolve()


def input_digests(source: Path, case: Case) -> dict[str, str]:
    base = input_folder(source)
    return dict(sorted((_relative(path, base), sha256) for path, sha256 in case.sources.items()))


def location(source: Path, out: Path) -> dict[str, str]:
    """The first path finds a case that moved with its results, the second one that stayed behind."""
    path = source.resolve() if source.is_dir() else input_folder(source) / source.name
    return {"relative": _relative(path, out.resolve()), "absolute": path.as_posix()}


def describe_run(command: str, source: Path, case: Case, arguments: Mapping[str, Any], out: Path) -> dict[str, Any]:
    """All of a manifest that is known before the files are written."""
    return {
        "command": command,
        "case": location(source, out),
        "arguments": dict(arguments),
        "inputs": input_digests(source, case),
        "settings": case.settings.model_dump(mode="json"),
        "versions": versions(),
    }


def manifest_bytes(record: Mapping[str, Any], files: Mapping[str, bytes]) -> bytes:
    listed = {name: digest(files[name]) for name in sorted(files)}
    return json_bytes({"format": MANIFEST_FORMAT, "product": PRODUCT, **record, "files": listed})


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's manifest, refused unless Pinchline wrote it in a format that this version knows."""
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder}: there is no {MANIFEST} here. Give a folder that pinchline run wrote.")
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        manifest = None
    cure = "Run the case again into another folder."
    ours = isinstance(manifest, dict) and manifest.get("product") == PRODUCT
    if not isinstance(manifest, dict) or not ours or not isinstance(manifest.get("files"), dict):
        raise InputError(f"{path}: this file is damaged, or Pinchline did not write it. {cure}")
    if manifest.get("format") != MANIFEST_FORMAT:
        raise InputError(f"{path}: this version of Pinchline reads format {MANIFEST_FORMAT} only. {cure}")
    return manifest


def _relative(path: Path, start: Path) -> str:
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # On Windows, two drives have no path between them.
        return path.as_posix()
