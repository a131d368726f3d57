"""Write a folder of results whole or not at all, beside whatever else the folder holds.

The new files are first written to a working folder. Then renames alone take all the old files out, the
manifest first, and put all the new ones in, the manifest last. So old and new never stand together, and
a folder with a manifest is whole. A swap that was cut short is undone: at once if the process lives, and
otherwise by the next run.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from ...model.findings import InputError
from .manifest import MANIFEST, digest, file_digest, manifest_bytes, place_in, read_manifest

WORKING = ".pinchline-writing"
LOCK_SECONDS = 60
_RETRY_SECONDS = 0.05


def write_folder(
    out: Path, files: Mapping[str, bytes], record: Mapping[str, Any], inputs: Iterable[Path] = ()
) -> tuple[Path, ...]:
    """Replace the results in `out` with `files` and a manifest of `record`.

    A file is removed or replaced only if the earlier manifest lists it and it is not one of `inputs`. If
    it was edited since, it is left alone, or copied aside where its name is needed. Returns those copies.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file, not a folder. Choose another folder for the results.")
    out = out.resolve()
    contents = {**files, MANIFEST: manifest_bytes(record, files)}
    with _only_writer(out):
        _settle(out)
        outgoing, edited = _plan(out, contents, {path.resolve() for path in inputs})
        try:
            for name, content in contents.items():
                _write(out / WORKING / "new" / name, content)
            set_aside = tuple(_copy_aside(out / name) for name in edited)
            (out / WORKING / "old").mkdir()
            for name in reversed(_in_order(outgoing)):
                _move(out / name, out / WORKING / "old" / name)
            for name in _in_order(contents):
                _move(out / WORKING / "new" / name, out / name)
        finally:
            _settle(out)
        _prune(out, outgoing)
    return set_aside


def holds(out: Path, files: Mapping[str, bytes], record: Mapping[str, Any]) -> bool:
    """Whether `write_folder` would leave the folder just as it is."""
    contents = {MANIFEST: manifest_bytes(record, files), **files}
    same = (file_digest(out / name) == digest(content) for name, content in contents.items())
    return all(same) and not os.path.lexists(out / WORKING)


def was_interrupted(out: Path) -> bool:
    """Whether a swap began in this folder and did not end."""
    return (out / WORKING / "old").is_dir() and (out / WORKING / "new" / MANIFEST).is_file()


@contextmanager
def _only_writer(out: Path) -> Iterator[None]:
    """Hold the folder's lock, a file in the temporary folder that is removed afterwards.

    A process that had opened the file just before its removal would hold a lock that nobody else sees. So the file is
    opened and removed only under a second lock, the gate, of which a user has one and which is held for an instant.
    """
    gate, own = _lock(Path.home()), _lock(Path.home(), out)
    deadline = time.monotonic() + LOCK_SECONDS
    while not own.is_locked:
        with suppress(Timeout), gate.acquire(timeout=LOCK_SECONDS):
            own.acquire(timeout=0)
        if not own.is_locked:
            if time.monotonic() >= deadline:
                raise InputError(f"{out}: another run is writing here. Wait for it, or choose another.")
            time.sleep(_RETRY_SECONDS)
    try:
        yield
    finally:
        with suppress(OSError), gate.acquire(timeout=LOCK_SECONDS):
            own.release()
            os.unlink(own.lock_file)
        own.release()


def _lock(*paths: Path) -> BaseFileLock:
    key = digest(b"".join(os.fsencode(os.path.normcase(path)) for path in paths))[:24]
    return FileLock(Path(tempfile.gettempdir()) / f"pinchline-{key}.lock")


def _plan(out: Path, contents: Mapping[str, bytes], inputs: set[Path]) -> tuple[set[str], list[str]]:
    """The files to take out, and those of them that were edited. Refuses to touch any other file."""
    earlier: dict[str, Any] = {}
    if (out / MANIFEST).is_file():
        earlier = read_manifest(out)["files"] | {MANIFEST: file_digest(out / MANIFEST)}
    outgoing = {
        name
        for name, sha256 in earlier.items()
        if (path := place_in(out, name)) and path.is_file() and path not in inputs
        if file_digest(path) == sha256
    }
    edited, faults = [], []
    for name in sorted(contents.keys() - outgoing):
        path = place_in(out, name)
        if path is None or any(parent.is_file() for parent in path.parents):
            faults.append(f"{out / name}: a link or a file stands in the way of this result.")
        elif path in inputs:
            faults.append(f"{path}: the results would overwrite this input.")
        elif file_digest(path) == digest(contents[name]):
            outgoing.add(name)
        elif name in earlier and path.is_file():
            outgoing.add(name)
            edited.append(name)
        elif path.exists():
            faults.append(f"{path}: the results need this name, and no {MANIFEST} lists it as a result.")
    if faults:
        raise InputError(*faults, "Nothing was written. Move what is in the way, or choose another folder.")
    return outgoing, edited


def _settle(out: Path) -> None:
    """Undo an unfinished swap and clear the working folder. It is safe to interrupt and repeat."""
    working = out / WORKING
    if not os.path.lexists(working):
        return
    if place_in(out, WORKING) is None or not working.is_dir():
        raise InputError(f"{working}: Pinchline needs this name for its working folder. Move what is there.")
    old, new = working / "old", working / "new"
    if was_interrupted(out):
        for name, sha256 in read_manifest(new)["files"].items():
            path, staged = place_in(out, name), place_in(new, name)
            if path and staged and not staged.exists() and file_digest(path) == sha256:
                _move(path, staged)
        names = [path.relative_to(old).as_posix() for path in old.rglob("*") if path.is_file()]
        for name in _in_order(names):
            if (path := place_in(out, name)) and not path.exists():
                _move(old / name, path)
    # Without `old`, what is left of `new` can no longer be taken for a swap in progress.
    shutil.rmtree(old, ignore_errors=True)
    shutil.rmtree(working, ignore_errors=True)


def _in_order(names: Iterable[str]) -> list[str]:
    """Subfolders first, then the files that people open, then the manifest."""
    return sorted(names, key=lambda name: (name == MANIFEST, "/" not in name, name))


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    os.replace(source, destination)


def _copy_aside(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    _write(copy, path.read_bytes())
    return copy


def _prune(out: Path, removed: Iterable[str]) -> None:
    """Remove the subfolders that only stale results were in."""
    for folder in sorted({parent for name in removed for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (out / folder).rmdir()
