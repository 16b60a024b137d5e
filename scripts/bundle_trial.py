"""Try a bundle in `dist/` as its user would, and leave screenshots and exports in `dist/trial-SYSTEM`.

Run it on Linux with the project's own Python. The Windows bundle runs under Wine.
"""

import argparse
import shutil
import tempfile
import zipfile
from pathlib import Path

from bundles.contents import DIST, run
from bundles.desk import BAD_STUDY, Desk, check, files_in, new_desk, read_only, wait_for
from bundles.linux import ARCHIVE
from bundles.windows import INSTALLER, PORTABLE
from bundles.wine import wine_prefix

AWKWARD = "Análisis de fauna"
OTHER_FOLDERS = ";".join(rf"C:\Other program {number}\bin" for number in range(80))  # longer than a string in NSIS


def without_bytecode(folder: Path) -> set[str]:
    return {name for name in files_in(folder) if not name.endswith(".pyc")}


def on_z(path: Path) -> str:
    """Give a path as Wine sees it on drive Z, which holds the whole file system."""
    return "Z:" + str(path).replace("/", "\\")


def try_linux(desk: Desk) -> None:
    (folder := desk.home / AWKWARD).mkdir()
    run("tar", "--extract", "--file", DIST / ARCHIVE, cwd=folder)
    kifaru = folder / "kifaru/kifaru"
    with read_only(folder):
        desk.click_through(str(desk.documents), folder / "kifaru/python/bin/python")
        (link := desk.home / "link").symlink_to(kifaru)
        desk.try_commands(link)
        for study, title, keys, code in (
            ("reserve.toml", "reserve.*Kifaru", "ctrl+q", 0),
            (BAD_STUDY, "^Kifaru$", "Return", 2),
        ):
            program = desk.start(kifaru, study)
            desk.look_and_close(title, keys, f"the window for {study}")
            check(program.wait(60) == code, f"it ends with code {code}")
        desk.run(kifaru, "launcher")
        check(AWKWARD in (desk.home / ".local/share/applications/kifaru.desktop").read_text("utf-8"), "a menu entry")
    shutil.rmtree(folder)
    check((desk.documents / "reserve.toml").exists(), "deleting the folder leaves the user's study")


def try_windows(desk: Desk) -> None:
    with zipfile.ZipFile(DIST / PORTABLE) as archive:
        archive.extractall(desk.home / AWKWARD)
    portable = desk.home / AWKWARD / "Kifaru"
    with wine_prefix(desk, portable / "python/Lib/site-packages/PySide6/Qt6Core.dll") as wine:
        try_installer(desk, wine, without_bytecode(portable))
        with read_only(portable):
            desk.try_commands(wine, portable / "bin/kifaru.exe")
            desk.start(wine, portable / "Kifaru.exe", "logistic")
            desk.look_and_close("Logistic.*Kifaru", "ctrl+q", "the portable copy")


def try_installer(desk: Desk, wine: str, shipped: set[str]) -> None:
    drive, documents = desk.home / "prefix/drive_c", on_z(desk.documents)
    user = next(folder for folder in drive.glob("users/*") if folder.name != "Public")
    installed, settings = drive / AWKWARD / "Kifaru", r"HKCU\Software\Kifaru\Kifaru"
    shortcut = user / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/Kifaru.lnk"
    open_with = r"HKCU\Software\Classes\.toml\OpenWithProgids"

    def registry(key: str) -> str:
        return desk.run(wine, "reg", "query", key, "/s")[1]

    def install(*options: str) -> int:
        return desk.run(wine, DIST / INSTALLER, "/S", *options)[0]

    desk.run(wine, "reg", "add", open_with, "/v", "Other.Editor", "/f")
    file_types = registry(r"HKCU\Software\Classes")
    # NSIS wants this option unquoted, spaces and all.
    check(install(*rf"/D=C:\{AWKWARD}\Kifaru".split()) == 0, "it installs")
    check(without_bytecode(installed) == {*shipped, "Uninstall.exe"}, "the installer and the zip hold the same files")
    check("Kifaru.File" in registry(open_with), "studies offer Open with")
    desk.click_through(documents, wine, installed / "python/python.exe")
    desk.try_commands(wine, "cmd", "/c", "kifaru")
    desk.start(wine, installed / "Kifaru.exe", rf"{documents}\{BAD_STUDY}")
    desk.look_and_close("^Kifaru$", "Return", f"the dialog for {BAD_STUDY}")
    # Windows looks for a file type among the user's and then the machine's. Wine looks only among the machine's.
    desk.run(wine, "reg", "copy", *(rf"{root}\Software\Classes\Kifaru.File" for root in ("HKCU", "HKLM")), "/s", "/f")
    desk.start(wine, "start", "/ProgIDOpen", "Kifaru.File", rf"{documents}\reserve.toml")
    wait_for(lambda: desk.window("reserve.*Kifaru"), "the study to open")
    check(install() == 2, "an upgrade is refused while Kifaru runs")
    desk.look_and_close("reserve.*Kifaru", "ctrl+q", "Open with")

    own = {"my herd.toml", "python/Lib/notes.txt"}
    recovered = user / "AppData/Local/kifaru/recovery/earlier.damaged"
    for file in (*(installed / name for name in own), recovered):
        file.parent.mkdir(exist_ok=True, parents=True)
        file.write_text("mine")
    wait_for(lambda: "pythonw" not in desk.run(wine, "tasklist")[1], "Kifaru to end")
    # Only now, because Wine's own shell cannot search so long a PATH.
    desk.run(wine, "reg", "add", r"HKCU\Environment", "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", OTHER_FOLDERS, "/f")
    kept, path = registry(settings), registry(r"HKCU\Environment")
    check(
        install() == 0 and without_bytecode(installed) == {*shipped, *own, "Uninstall.exe"},
        "an upgrade finds its folder",
    )
    check("reserve.toml" in kept and registry(settings) == kept and recovered.exists(), "it keeps settings and work")
    check(f"{OTHER_FOLDERS};C:" in registry(r"HKCU\Environment"), "it adds to a long PATH")
    desk.start(wine, "start", "/unix", shortcut)
    desk.look_and_close("reserve.*Kifaru", "ctrl+q", "the Start Menu entry")

    wait_for(lambda: "pythonw" not in desk.run(wine, "tasklist")[1], "Kifaru to end")
    desk.run(wine, on_z(installed / "Uninstall.exe"), "/S")  # not the path that it was installed to
    wait_for(lambda: "Kifaru" not in registry(r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall"), "removal")
    check(files_in(installed) == own and recovered.exists() and not shortcut.exists(), "only the user's files remain")
    check(registry(r"HKCU\Environment") == path, "the PATH is as it was")
    check(registry(r"HKCU\Software\Classes") == file_types, "the file types are as they were")


if __name__ == "__main__":
    trials = {"windows": (try_windows, INSTALLER), "linux": (try_linux, ARCHIVE)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=trials)
    system = parser.parse_args().system
    trial, bundle = trials[system]
    check((DIST / bundle).exists(), f"scripts/bundle.py has built {bundle}")
    shutil.rmtree(results := DIST / f"trial-{system}", ignore_errors=True)
    results.mkdir()
    with tempfile.TemporaryDirectory() as home, new_desk(Path(home), results) as desk:
        trial(desk)
    print(f"The trial passed. Look at the screenshots in {results}.")
