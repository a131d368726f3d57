"""The objects of a saved DWSIM flowsheet, taken safely from its XML or from the zip around it."""

import codecs
import io
import math
import zipfile
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from ....model.findings import InputError
from ....model.quantities.written_numbers import LARGEST_NUMBER, clean
from ...files.source import ZIP_FAULTS, Source

LARGEST_XML = 300_000_000
DEEPEST_NESTING = 100
MOST_ELEMENTS = 5_000_000

_ROOT_MARKS = tuple("<DWSIM_Simulation_Data".encode(codec) for codec in ("utf-8", "utf-16-le", "utf-16-be"))
_HEAD = 4096
_SAVE_AGAIN = "Open it in DWSIM and save it again."


@dataclass(frozen=True)
class SavedObject:
    """A stream or a unit: its results, and the ids of what is attached to it."""

    id: str
    name: str
    """The visible tag, made unique."""
    tag: str
    model: str
    """DWSIM's class, such as `Heater`."""
    results: Element
    inlets: tuple[str, ...]
    """By port. An unattached port is empty."""
    outlets: tuple[str, ...]
    energy_ports: tuple[str, ...]
    calculated: bool


def number(element: Element | None, path: str) -> float | None:
    """The finite number at a path, if there is one. DWSIM also writes the largest double for none."""
    try:
        value = float((element.findtext(path) if element is not None else None) or "nan")
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < LARGEST_NUMBER else None


def saved_tree(source: Source) -> Element | None:
    """The file's XML, or None where it is not DWSIM's."""
    xml = _unpacked(source) if source.members else source.data
    return _parse(xml, source.name) if _is_flowsheet(xml) else None


def saved_objects(root: Element, file: str) -> list[SavedObject]:
    """Every object in the file."""
    drawings = {drawn.findtext("Name"): drawn for drawn in root.iterfind("GraphicObjects/GraphicObject")}
    saved = {
        key: results
        for results in root.iterfind("SimulationObjects/SimulationObject")
        if (key := results.findtext("Name") or results.findtext("ComponentName"))
    }
    if undrawn := [key for key in saved if key not in drawings]:
        raise InputError(f"{file}: the connections of object {undrawn[0][:60]} are missing. {_SAVE_AGAIN}")
    tags = [clean(drawings[key].findtext("Tag")) or key for key in saved]
    return [
        _saved_object(key, name, tag, saved[key], drawings[key])
        for key, name, tag in zip(saved, _unique(tags), tags, strict=True)
    ]


def _saved_object(key: str, name: str, tag: str, results: Element, drawn: Element) -> SavedObject:
    flags = (results.findtext("Calculated"), drawn.findtext("Active"))
    return SavedObject(
        key,
        name,
        tag,
        (results.findtext("Type") or "").strip().rpartition(".")[2],
        results,
        tuple(port.get("AttachedFromObjID", "") for port in drawn.iterfind("InputConnectors/*")),
        tuple(port.get("AttachedToObjID", "") for port in drawn.iterfind("OutputConnectors/*")),
        tuple(
            port.get("AttachedToObjID") or port.get("AttachedFromObjID", "")
            for port in drawn.iterfind("EnergyConnector/*")
        ),
        all(clean(flag).casefold() != "false" for flag in flags),
    )


def _unique(tags: list[str]) -> list[str]:
    reserved = {tag.casefold() for tag in tags}
    uses: dict[str, int] = {}
    names = []
    for tag in tags:
        key, name = tag.casefold(), tag
        if key in uses:
            while name.casefold() in reserved:
                uses[key] += 1
                name = f"{tag} ({uses[key]})"
            reserved.add(name.casefold())
        uses.setdefault(key, 1)
        names.append(name)
    return names


def _is_flowsheet(xml: bytes) -> bool:
    return any(mark in xml[:_HEAD] for mark in _ROOT_MARKS)


def _unpacked(source: Source) -> bytes:
    """The flowsheet in a zip. Empty where it holds none."""
    if {"[Content_Types].xml", "mimetype"} & set(source.members):
        return b""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for entry in archive.infolist():
                if not entry.filename.lower().endswith((".xml", ".dwxml")):
                    continue
                if entry.flag_bits & 1:
                    raise InputError(f"{source.name}: it has a password. Save it in DWSIM without one.")
                with archive.open(entry) as member:
                    head = member.read(_HEAD)
                    if not _is_flowsheet(head):
                        continue
                    if entry.file_size > LARGEST_XML:
                        raise InputError(
                            f"{source.name}: over {LARGEST_XML // 10**6} MB when unpacked. "
                            "Delete stored solutions in DWSIM, or save a part of the flowsheet."
                        )
                    return head + member.read(LARGEST_XML)
    except ZIP_FAULTS:
        raise InputError(f"{source.name}: the file is cut short or damaged. {_SAVE_AGAIN}") from None
    return b""


class _BoundedTree(TreeBuilder):
    """Stops as soon as the XML is deeper or larger than any flowsheet."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self._place, self._depth, self._count = place, 0, 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:  # pyright: ignore[reportIncompatibleMethodOverride]
        self._depth += 1
        self._count += 1
        if self._depth > DEEPEST_NESTING or self._count > MOST_ELEMENTS:
            raise InputError(
                f"{self._place}: its XML is nested over {DEEPEST_NESTING} deep or has over {MOST_ELEMENTS:,} "
                f"elements. {_SAVE_AGAIN}"
            )
        return super().start(tag, attrs)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag)


def _parse(xml: bytes, place: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    # An editor that saves the file as UTF-16 leaves its declaration of UTF-8 in place.
    encoding = "utf-16" if xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None
    parser = DefusedXMLParser(target=_BoundedTree(place), encoding=encoding, forbid_dtd=True)
    try:
        parser.feed(xml)
        return parser.close()
    except DefusedXmlException:
        raise InputError(f"{place}: it declares XML entities or a DTD, which are not read. {_SAVE_AGAIN}") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{place}: the file is cut short or damaged ({error}). {_SAVE_AGAIN}") from None
