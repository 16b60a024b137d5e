"""Gather the licence of everything in a bundle into its `licences` folder."""

import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path
from typing import NamedTuple

from environment import ROOT

from .contents import CondaPackage

# Qt's wheels come without their licence's text, which Debian and Ubuntu keep here.
_LGPL = [Path("/usr/share/common-licenses", name) for name in ("LGPL-3", "GPL-3")]
_QT = ("pyside6_essentials", "shiboken6")
# Nor do they hold the notices of other authors' code inside Qt. The system's own Qt 6 lists those.
_QT_NOTICES = "libqt6core6*/copyright"
_PUBLIC_DOMAIN = ("blessing",)  # SQLite's
_PREFACE = """\
Kifaru is under the MIT licence. This copy also holds the software listed below. Each licence's text is in the folder
of that name.

Qt and PySide6 are used, unchanged, under version 3 of the GNU Lesser General Public License. They are separate files in
site-packages/PySide6, and you may replace them with other builds. Their source is at https://code.qt.io.

The notices of the other authors' code inside Qt are from Debian's list, which may be for an earlier Qt 6. Qt's own list
is at https://doc.qt.io/qt-6/licenses-used-in-qt.html. This software is based in part on the work of the FreeType Team
and of the Independent JPEG Group.

"""


class Part(NamedTuple):
    name: str
    version: str
    licence: str
    texts: dict[str, Path]  # by the name that each gets in the bundle


def write_licences(tree: Path, parts: Iterable[Part]) -> None:
    """Copy the texts and write their index. A part with no text stops the build."""
    folder, lines = tree / "licences", []
    for part in sorted(parts, key=lambda part: part.name.lower()):
        if not part.texts and part.licence not in _PUBLIC_DOMAIN:
            sys.exit(f"{part.name} came without the text of its licence, so it cannot be bundled.")
        for name, text in part.texts.items():
            (copy := folder / part.name / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, copy)
        lines.append(f"{part.name} {part.version}".strip() + f": {part.licence or 'see its folder'}\n")
    (folder / "README.txt").write_text(_PREFACE + "".join(lines), "utf-8")
    shutil.copyfile(ROOT / "LICENSE", tree / "LICENSE.txt")


def conda_parts(packages: Iterable[CondaPackage]) -> Iterator[Part]:
    for package in packages:
        folder = Path(package["extracted_package_dir"], "info/licenses")
        if package["files"]:
            texts = {str(file.relative_to(folder)): file for file in folder.rglob("*") if file.is_file()}
            yield Part(package["name"], package["version"], package["license"], texts)


def wheel_parts(site: Path) -> Iterator[Part]:
    for wheel in distributions(path=[str(site)]):
        if wheel.name.lower() in _QT:
            yield Part(wheel.name, wheel.version, "LGPL-3.0-only", {file.name: file for file in _LGPL})
            continue
        named = [file for file in wheel.files or () if re.search(r"(?i)licen[cs]e|copying|notice", str(file))]
        files = [file for file in named if file.suffix not in (".py", ".pyi") and (site / file).is_file()]
        texts = {re.sub(r"^[^/]*\.dist-info/(licenses/)?", "", str(file)): site / file for file in files}
        # Flat and short, since Windows limits the length of a path.
        flat = {name.replace("/", "-")[-70:]: file for name, file in texts.items()}
        yield Part(wheel.name, wheel.version, _licence_name(wheel), flat)


def inside_qt() -> Part:
    """Find the notices of the other authors' code inside Qt, or stop the build."""
    notices = next(Path("/usr/share/doc").glob(_QT_NOTICES), None)
    if notices is None:
        sys.exit("The build needs the package libqt6core6, for its list of the licences inside Qt.")
    return Part("Code inside Qt", "", "", {"copyright.txt": notices})


def _licence_name(wheel: Distribution) -> str:
    about = wheel.metadata
    classified = [line.rpartition(":: ")[2] for line in about.get_all("Classifier", []) if line.startswith("License")]
    stated = [*about.get_all("License-Expression", []), *classified, *about.get_all("License", [])]
    return next((name for name in stated if "\n" not in name), "")
