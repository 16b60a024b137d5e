"""The words of the three text formats, which differ only in their comments."""

import math
import re
from collections.abc import Iterator

from ...engine.errors import InputError

C_COMMENTS = r"//[^\n]*|/\*.*?\*/"
_MARKS = frozenset("(){}[],;=|")
_DEEPEST = 64
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_BLANKS = str.maketrans("(),", "   ")


class Scanner:
    """`word` is the next token, a string with its quotes; at the end of the file it is empty."""

    def __init__(self, text: str, comments: str, bare: str = r'[^\s(){}\[\],;=|"/%]+') -> None:
        self._text, self._comments = text, comments
        self._token = re.compile(rf"(?:\s+|{comments})*+({_STRING}|{bare}|.|\Z)", re.DOTALL)
        self.word, self.at, self._end, self._taken, self._counted, self._line = "", 0, 0, 0, 0, 1
        self._advance()
        self.header = text[: self.at].strip()  # the comments before the first word

    def _advance(self) -> None:
        match = self._token.match(self._text, self._end)
        assert match
        self._taken, self.word, self.at, self._end = self._end, match[1], match.start(1), match.end()
        if self.word == '"':
            raise self.fault("a quotation mark is never closed.")

    def since(self, start: int) -> str:
        """The text from a place where `at` stood to the last word taken."""
        return self._text[start : self._taken]

    def text_until(self, end: str) -> str:
        """All up to a closing mark, which is taken too, without its comments. For long tables, word by word is slow."""
        pattern = rf'(?:[^"/%{end}]++|{_STRING}|{self._comments}|[/%])*+'
        match = re.compile(pattern, re.DOTALL).match(self._text, self.at)
        assert match
        self._end = match.end()
        self._advance()
        self.expect(end)
        if "/" not in match[0] and "%" not in match[0]:
            return match[0]
        return re.sub(rf"({_STRING})|{self._comments}", lambda one: one[1] or " ", match[0], flags=re.DOTALL)

    def flat_list(self) -> list[str]:
        """The unquoted words up to the next semicolon, however they are bracketed."""
        return self.text_until(";").translate(_BLANKS).split()

    @property
    def line(self) -> int:
        self._line += self._text.count("\n", self._counted, self.at)
        self._counted = self.at
        return self._line

    def fault(self, cause: str) -> InputError:
        return InputError(cause, line=self.line)

    def unexpected(self, wanted: str) -> InputError:
        if not self.word:
            return self.fault(f"the file ends where {wanted} should follow. It may have been cut short.")
        return self.fault(f'{wanted} should stand where "{self.word[:40].strip(chr(34))}" does.')

    def take(self) -> str:
        if not (word := self.word):
            raise self.unexpected("more")
        self._advance()
        return word

    def skip(self, word: str) -> bool:
        """Take the word, if it is next."""
        if found := self.word == word:
            self._advance()
        return found

    def expect(self, word: str) -> None:
        if not self.skip(word):
            raise self.unexpected(f'"{word}"')

    def name(self) -> str:
        if not self.word or self.word in _MARKS:
            raise self.unexpected("a name")
        return unquoted(self.take())

    def until(self, end: str) -> Iterator[str]:
        """Every word up to a closing mark, which is taken too."""
        while not self.skip(end):
            if not self.word:
                raise self.unexpected(f'"{end}"')
            yield self.take()

    def values(self) -> list[str]:
        """One word, or all the words in a list, however it is nested. An entry that is left blank is empty."""
        if self.word != "(":
            return [] if self.word == ";" else [self.take()]
        found, depth, last = [], 0, ""
        while True:
            if self.word in (";", "}", ""):
                raise self.unexpected('")"')
            word = self.take()
            if word == "{":
                self.skip_block()
            elif word not in ("(", ")", ","):
                found.append(word)
            elif last + word in ("(,", ",,", ",)"):
                found.append("")
            last = word
            depth += (word == "(") - (word == ")")
            if depth > _DEEPEST:
                raise self.fault(f"a list is nested more than {_DEEPEST} deep.")
            if not depth:
                return found

    def skip_block(self) -> None:
        """Pass over all up to the brace that closes the one just taken."""
        depth = 1
        while depth:
            word = self.take()
            depth += (word == "{") - (word == "}")


def unquoted(word: str) -> str:
    return word[1:-1] if word.startswith('"') else word


def numbers(words: list[str], line: int | None, owner: str) -> list[float]:
    try:
        return list(map(float, words))
    except ValueError as error:
        cause = f'the node "{owner}" has {str(error).partition(": ")[2][:40]} where a number should be.'
        raise InputError(cause, line=line) from None


def point(words: list[str]) -> tuple[float, float] | None:
    """Parse a position, or return None: one that makes no sense is no reason to refuse a file."""
    try:
        x, y = map(float, words)
    except ValueError:
        return None
    return (x, y) if math.hypot(x, y) < 1e7 else None
