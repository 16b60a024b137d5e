"""A stand-in for a user's computer: an empty home folder, a screen, and no Python on the PATH."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from environment import ROOT, say
from PIL import ImageGrab

T = TypeVar("T")
CLICKS = Path(__file__).with_name("clicks.py")
PATIENCE = 1800  # in seconds, for any one program
STUDY_TITLE, BAD_STUDY = "Носороги", "bad.toml"


def check(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    say(f"ok: {claim}")


def wait_for(find: Callable[[], T], what: str, seconds: float = 300) -> T:
    deadline = time.monotonic() + seconds
    while not (found := find()):
        if time.monotonic() > deadline:
            sys.exit(f"FAILED: waited {seconds:g} s for {what}")
        time.sleep(0.5)
    return found


def files_in(folder: Path) -> set[str]:
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


@dataclass
class Desk:
    """`documents` holds the user's files, and gets the screenshots."""

    home: Path
    documents: Path
    environment: dict[str, str]

    def start(self, *command: str | Path, output: int | None = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
        # Root could write to a read-only folder, so it gives up that right.
        bound = [shutil.which("setpriv") or "setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": None if output is None else output}
        return subprocess.Popen([*bound, *command], env=self.environment, cwd=self.documents, **streams)  # type: ignore

    def run(self, *command: str | Path) -> tuple[int, str]:
        """Return a program's exit code, and what it printed."""
        log = self.home / "output.txt"  # not a pipe, which Wine's own services would hold open
        with log.open("wb") as file:
            code = self.start(*command, output=file.fileno()).wait(PATIENCE)
        return code, log.read_text("utf-8", "replace")

    def _xdotool(self, *arguments: str) -> str:
        display = os.environ | {"DISPLAY": self.environment["DISPLAY"], "LC_ALL": "C.UTF-8"}
        return subprocess.run(["xdotool", *arguments], env=display, capture_output=True, text=True).stdout

    def window(self, title: str) -> str:
        """Return the id of a visible window whose title matches, or nothing."""
        return self._xdotool("search", "--onlyvisible", "--name", title).partition("\n")[0]

    def look_and_close(self, title: str, keys: str, screenshot: str) -> None:
        window = wait_for(lambda: self.window(title), f'a window called "{title}"')
        time.sleep(5)
        ImageGrab.grab(xdisplay=self.environment["DISPLAY"]).save(self.documents / f"{screenshot}.png")
        self._xdotool("windowfocus", window, "sleep", "1", "key", keys)
        wait_for(lambda: not self.window(title), f'"{title}" to close')
        check(True, f"{screenshot} opens and closes")

    def click_through(self, documents: str, *python: str | Path) -> None:
        code, said = self.run(*python, "-I", str(CLICKS), documents)
        say(said.rstrip())
        check(code == 0, "the window gives a chart and a brief of the reserve, and shows every page")

    def try_commands(self, *kifaru: str | Path) -> None:
        code, said = self.run(*kifaru, "run", "open-access", "--show", "x")
        check(code == 0 and "\n2020,19415.3" in said, f"the command line runs the model {said * bool(code)}")
        code, said = self.run(*kifaru, "sample", "open-access", "--runs", "5000")
        check(code == 0, f"the compiled kernel makes many runs {said * bool(code)}")
        code, said = self.run(*kifaru, "run", BAD_STUDY)
        check(code == 2 and STUDY_TITLE in said, "a message in another script reaches a file as UTF-8")


@contextmanager
def new_desk(home: Path, documents: Path) -> Iterator[Desk]:
    shutil.copy(ROOT / "tests/analyses/assessment/reserve_62.csv", documents / "counts.csv")
    (documents / BAD_STUDY).write_text(f'format = 2\n"{STUDY_TITLE}" = 1\n', "utf-8")
    (tools := home / "tools").mkdir()
    for name in ("dirname", "readlink"):
        (tools / name).symlink_to(shutil.which(name) or name)
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1400x860x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:
        try:
            assert screen.stdout
            display = f":{screen.stdout.readline().strip()}"
            yield Desk(home, documents, {"HOME": str(home), "PATH": str(tools), "LANG": "C.UTF-8", "DISPLAY": display})
        finally:
            screen.terminate()


@contextmanager
def read_only(folder: Path) -> Iterator[None]:
    before = files_in(folder)
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)
    try:
        yield
        check(files_in(folder) == before, "nothing was written in the read-only folder")
    finally:
        subprocess.run(["chmod", "-R", "u+w", folder], check=True)
