"""What the two XML formats share."""

import re
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from ...engine.errors import InputError


def parsed(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        # aGrUM has written comments with one dash at each end.
        return fromstring(re.sub(r"<!- [^<>]*->", "", text).lstrip())
    except DefusedXmlException:
        raise InputError("the file defines XML entities, which Kifaru does not read.") from None
    except ParseError as error:
        cause = f"the XML is not well formed: {str(error).partition(':')[0]}."
        raise InputError(cause, line=error.position[0]) from None


def source_of(element: Element) -> str:
    return tostring(element, encoding="unicode").strip()


def add_text(parent: Element, tag: str, text: str, attributes: dict[str, str] | None = None) -> None:
    if text:
        SubElement(parent, tag, attributes or {}).text = text


def document(root: Element) -> str:
    indent(root, "\t")
    text = re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", source_of(root))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
