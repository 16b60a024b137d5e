"""Networks in the files of Netica (.dne), GeNIe (.xdsl) and Hugin (.net), and in BIF and XMLBIF. Any may be gzipped."""

import gzip
import io
import re
import zlib
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.errors import InputError, located
from ...engine.formats.files import decode, extension, read_bytes, write_bytes

if TYPE_CHECKING:
    from ..network import Network

# Each is a module here, with `read` and `write`.
NETWORK_FORMATS = ("dne", "xdsl", "net", "bif", "xmlbif")
FORMAT_TITLES = {
    "dne": "Netica",
    "xdsl": "GeNIe",
    "net": "Hugin",
    "bif": "Bayesian Interchange Format",
    "xmlbif": "XMLBIF",
}
_OTHER_NAMES = {"dnet": "dne", "hugin": "net", "bifxml": "xmlbif", "xml": "xmlbif"}
NETWORK_EXTENSIONS = (*NETWORK_FORMATS, *_OTHER_NAMES, "gz")
MAX_NETWORK_BYTES = 100 * 2**20
UNTITLED = "My network"


def _unzipped(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def is_network_file(source: str | Path) -> bool:
    return _unzipped(Path(source)).suffix.lower()[1:] in (*NETWORK_FORMATS, *_OTHER_NAMES, "neta")


def network_stem(path: Path) -> str:
    return _unzipped(path).stem


def network_format(path: Path) -> str:
    """The format that a file's name asks for."""
    if (kind := _unzipped(path).suffix.lower()[1:]) == "neta":
        cause = "only Netica reads its binary format. Open the network there, and save it as a .dne file."
        raise InputError(cause, file=str(path))
    return _OTHER_NAMES.get(kind, kind) if is_network_file(path) else extension(path, NETWORK_FORMATS)


def read_network(path: Path) -> "Network":
    from .assembly import assemble

    kind = network_format(path)
    content = read_bytes(path, MAX_NETWORK_BYTES)
    with located(file=str(path)):
        content = _unpacked(content) if content.startswith(b"\x1f\x8b") else content
        text, warnings = _decoded(content)
        if text[:1000].lstrip().startswith("<") and kind in ("bif", "xmlbif"):
            kind = "xdsl" if "<smile" in text[:2000] else "xmlbif"
        listing = import_module(f".{kind}", __package__).read(text)
        listing.format, listing.line_end = kind, "\r\n" if re.search(rb"\r\x00?\n", content) else "\n"
        listing.warnings += warnings
        return titled(assemble(listing, network_stem(path)), path)


def titled(network: "Network", path: Path) -> "Network":
    """Give an untitled network its file's name."""
    from ...engine.model.model import in_words

    return replace(network, title=in_words(network_stem(path))) if network.title == UNTITLED else network


def _unpacked(content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            content = file.read(MAX_NETWORK_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short.") from None
    if len(content) > MAX_NETWORK_BYTES:
        raise InputError(f"the file unpacks to more than the limit of {MAX_NETWORK_BYTES // 2**20} MB.")
    return content


def _decoded(content: bytes) -> tuple[str, list[str]]:
    """Text that is not Unicode is in the encoding that it declares. Failing that it is Western, or else guessed."""
    with suppress(UnicodeError):
        content.decode()
        return decode(content), []
    if b"\0" in content[:4]:
        return decode(content), []
    if declared := re.match(rb'\s*<\?xml[^>]*encoding=["\']([\w-]+)', content):
        with suppress(UnicodeError, LookupError):
            page = declared[1].decode().lower().replace("iso-8859-1", "cp1252").replace("gb2312", "gb18030")
            return decode(content.decode(page).encode()), []
    if not re.search(rb"[\x80-\xff]{3}", content):
        return decode(content.decode("cp1252", "replace").encode()), []
    page = _code_page(b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", content[:1_000_000])))
    warning = f"The file's encoding is not UTF-8, and was taken to be {page}. If names look wrong, save it as UTF-8."
    return decode(content.decode(page, "replace").encode()), [warning]


def _code_page(words: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few words are too little for detection, but words that are all whole pairs of bytes are likely Chinese.
    with suppress(UnicodeError):
        if len(words) < 200 and words.decode("gb2312"):
            return "gb18030"
    pages = ["gb18030", "cp1251", "cp932", "cp949", "cp950", "cp1253", "cp1256", "cp1255", "cp874"]
    return best.encoding if (best := from_bytes(words, cp_isolation=pages).best()) else "cp1252"


def write_network(network: "Network", path: Path) -> list[str]:
    """Write a network in the format of the file's name, and say what that could not hold."""
    from ...engine.phrases import listed
    from ..placeholders import listed as named
    from .listing import list_network

    kind = network_format(path)
    with located(file=str(path)):
        listing = list_network(network, kind)
        content = import_module(f".{kind}", __package__).write(listing).replace("\n", listing.line_end).encode()
        write_bytes(path, gzip.compress(content, mtime=0) if path != _unzipped(path) else content)

    def things(kinds: dict[str, list[str]]) -> str:
        owners = {what: list(dict.fromkeys(names)) for what, names in kinds.items()}
        return listed([f"{what} (of {named(n)})" if 0 < len(n) < 4 else what for what, n in owners.items()])

    warnings = list(listing.warnings)
    if listing.dropped:
        warnings.append(f"{path.name} leaves out {things(listing.dropped)}.")
    if listing.hidden:
        warnings.append(f"In {path.name}, only Kifaru will find the {things(listing.hidden)}.")
    return warnings
