"""XML as a plain tree with line numbers. It declares no entities and fetches nothing."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from ..errors import InputError
from .files import decode

MAX_XML_DEPTH = 100
MAX_XML_ELEMENTS = 2_000_000


@dataclass(slots=True, eq=False)
class Element:
    """Tags and attributes go without their prefixes, which many files use and never declare."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    line: int | None = None
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).strip()

    def all(self, *path: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == path[0]:
                yield from child.all(*path[1:]) if path[1:] else (child,)

    def first(self, *path: str) -> "Element | None":
        return next(self.all(*path), None)

    def words(self, *path: str) -> str:
        """The text of the first element on a path, if there is one."""
        return next(self.all(*path), Element("")).text


class _Collector(ContentHandler):
    def __init__(self) -> None:
        super().__init__()
        self.open: list[tuple[Element, list[str]]] = [(Element(""), [])]
        self.count = 0

    def setDocumentLocator(self, locator: Any) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: Any) -> None:
        self.count += 1
        if len(self.open) > MAX_XML_DEPTH or self.count > MAX_XML_ELEMENTS:
            raise InputError(f"the XML is nested over {MAX_XML_DEPTH} deep, or has over {MAX_XML_ELEMENTS:,} elements.")
        attributes = {
            key.rpartition(":")[2]: value for key, value in sorted(attrs.items(), key=lambda a: ":" not in a[0])
        }
        element = Element(name.rpartition(":")[2].lower(), attributes, self.locator.getLineNumber())
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def characters(self, content: str) -> None:
        self.open[-1][1].append(content)

    def endElement(self, name: str) -> None:
        element, pieces = self.open.pop()
        element.text = "".join(pieces).strip()


def xml_text(content: bytes) -> str:
    """Decode an XML file. In the encoding that the file declares, unless it has since been saved in another."""
    stated = re.match(
        rb"""<\?xml[^>]{0,100}encoding=["']((?:iso-8859|windows|cp|shift|euc|gb|big5)[\w-]{0,9})""", content, re.I
    )
    if stated:
        with suppress(LookupError, UnicodeError):
            return content.decode(stated[1].decode())
    return decode(content)


def parse_xml(text: str) -> Element:
    """Parse XML with defusedxml and return its root element. A fault is an InputError."""
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    collector, parser = _Collector(), create_parser()
    parser.setContentHandler(collector)
    body = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)
    try:
        parser.parse(io.BytesIO(body.encode(errors="replace")))
    except DefusedXmlException:
        raise InputError("the file declares XML entities or names an outside document, which is not allowed.") from None
    except SAXParseException as error:
        short = error.getMessage() in ("no element found", "unclosed token", "unclosed CDATA section")
        cause = (
            "the file ends too soon. Was it cut short?" if short else f"this is not valid XML: {error.getMessage()}."
        )
        raise InputError(cause if text.strip() else "the file is empty.", line=error.getLineNumber()) from None
    return collector.open[0][0].children[0]
