"""Finds the models, lists and tables in a text, be it a plain file, a document or an R script."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise

from recapjags.language.parser import R_WRAPPERS
from recapjags.language.sources.listings import TABLE, Listing, ListingError, from_json, from_table
from recapjags.language.sources.r_scripts import Script
from recapjags.language.sources.r_tokens import RToken, RTokens
from recapjags.language.sources.r_values import Entry, RReader, UnreadableError

_COMMENT = r"\#[^\n]*+|/\*(?:[^*]|\*(?!/))*+(?:\*/|\Z)"
_BLANK = rf"(?:\s|\ufeff|{_COMMENT})*+"
_MODEL = re.compile(rf"{_COMMENT}|(?<![\w.])(?P<word>model|data){_BLANK}(?:;{_BLANK})?\{{")
_CODE_FIRST = re.compile(rf"{_BLANK}(?:(?:var|const)\s|model\s+[\w.]+\s*;|\{{(?!\s*[\"}}]))")
_BRACE = re.compile(rf"{_COMMENT}|[{{}}]")
_LIST = re.compile(r"\#[^\n]*+|(?<![\w.])(?P<list>list)\s*+\(\s*+(?:\#[^\n]*+\s*+)*+[\w.\"`]+\s*=")
_IS_R = re.compile(
    r"""^[^\S\n]*+(?: (?:library|require|sink|cat|write|writeLines|nimbleCode|function)\s*\(
        | ["'`]?[\w.]++["'`]?\s*+(?:<-|=) )""",
    re.M | re.X,
)
_BEFORE_BOUND = re.compile(r"%_%|;(?=\s*[TIC]\s*\()")
_MOST_MODELS = 100
_PACKAGES = {
    "bugs": r"\b(?:R2WinBUGS|R2OpenBUGS|BRugs|R2MultiBUGS)\b",
    "jags": r"\b(?:rjags|R2jags|jagsUI|runjags)\b",
    "nimble": r"\bnimble\b",
}


@dataclass(frozen=True)
class Code:
    text: str
    """After as many empty lines as stood before it, so that lines keep their numbers."""
    line: int
    offset: int = 0
    dialects: tuple[str, ...] = ("jags", "bugs", "nimble")


@dataclass
class Document:
    file: str
    text: str
    dialects: set[str] = field(default_factory=set)
    """Those that the kind of file points to."""
    _scripts: dict[tuple[int, int] | None, Script] = field(default_factory=dict)

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        return list(islice(_model_spans(self.text), _MOST_MODELS))

    @cached_property
    def is_r(self) -> bool:
        """Whether R's statements come before any model. Those of a model look the same."""
        first = self._spans[0][0] if self._spans else len(self.text)
        before = re.split(r"^\s*list\s*\(", self.text[:first], maxsplit=1, flags=re.M)[0]
        is_prose = bool(self._spans) and not re.search(r"[\"'(]\s*(?:#.*\s*)*\Z", before[-2000:])
        return bool(_IS_R.search(before)) and (not is_prose or bool(self._in_r))

    @cached_property
    def models(self) -> list[Code]:
        if self.is_r and self._in_r:
            return self._in_r
        return [self._code(start, self.text[start:end]) for start, end in self._spans]

    @property
    def packages(self) -> set[str]:
        """The dialects whose R packages it loads."""
        loads = " ".join(
            re.findall(r"^[^#\n]{0,200}?(?:library|require)\s*\((.*)", self.text, re.M)
        )
        return {name for name, words in _PACKAGES.items() if re.search(words, loads)}

    def _code(self, start: int, text: str, *dialects: str) -> Code:
        above = self.text.count("\n", 0, start)
        code = Code("\n" * above + text, above + 1 + text[: -len(text.lstrip())].count("\n"), start)
        return replace(code, dialects=dialects) if dialects else code

    @cached_property
    def _in_r(self) -> list[Code]:
        tokens, found = RTokens(self.text if "~" in self.text else ""), list[Code]()
        while (token := tokens.skim()).kind != "end" and len(found) < _MOST_MODELS:
            if token.kind in ("text", "raw") and "~" in token.text:
                for start, end in islice(_model_spans(token.contents), 1):
                    text = "\n" * token.contents.count("\n", 0, start) + token.contents[start:end]
                    found.append(self._code(token.start, text))
            elif token.text in (*R_WRAPPERS, "function") and tokens.accept("("):
                found += self._body(token, tokens)
        return found

    def _body(self, opening: RToken, tokens: RTokens) -> Iterator[Code]:
        is_function = opening.text == "function"
        if is_function and not tokens.accept(")", across_lines=True):
            return
        if (brace := tokens.peek(True)).text == "{":
            tokens.offset = brace.end
            inside = tokens.skip_to()
            pairs = pairwise(inside)
            # An R formula has a ~ too, but no distribution after it.
            if any(a.text == "~" and b.text.startswith(("d", "T", "car")) for a, b in pairs):
                body = self.text[brace.start : tokens.take().end]
                if is_function:
                    yield self._code(
                        brace.start, f"model {_BEFORE_BOUND.sub('', body)}", "jags", "bugs"
                    )
                else:
                    yield self._code(brace.start, body, "nimble")
            else:
                tokens.offset = brace.end if len(inside) < 10_000 else tokens.offset

    def script(self, code: Code | None = None) -> Script:
        """As it stands where it fits this model, or else its only one."""
        code = code or (self.models[0] if len(self.models) == 1 else None)
        later = [each.offset for each in self.models if code and each.offset > code.offset]
        span = (code.offset, min(later, default=len(self.text))) if code else None
        if span not in self._scripts:
            self._scripts[span] = Script(self.file, self.text, span, len(self.models))
        return self._scripts[span]

    def listings(self, code: Code | None = None) -> list[Listing]:
        if self.text.lstrip("\ufeff \t\n")[:1] in ("{", "[") and "~" not in self.text:
            return from_json(self.text, self.file)
        return self.script(code).listings() if self.is_r else self._of_prose()

    def _of_prose(self) -> list[Listing]:
        text = self.text
        for start, end in self._spans:
            text = text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]
        # A long line of a document may be broken inside the word .Dim.
        text = re.sub(r"\.(\s+)(Dim|Data)\b(?=\s*=)", r"\1.\2", text)
        tokens, found, offset = RTokens(text), [], 0
        lists = (match for match in _LIST.finditer(text) if match["list"])
        for match in sorted([*lists, *TABLE.finditer(text)], key=re.Match.start):
            if (start := match.start()) < offset:
                continue
            line = tokens.line(start)
            above = [
                each for each in text[max(offset, start - 300) : start].split("\n") if each.strip()
            ]
            if match.re is TABLE:
                listing, offset = from_table(text, match, self.file, line)
                self.dialects.add("bugs")
            else:
                tokens.offset = start
                listing = Listing(self.file, line, _list_at(tokens, self.file), is_list=True)
                offset = tokens.offset
            found.append(replace(listing, title="".join(above[-1:]).strip()))
        return found


def _list_at(tokens: RTokens, file: str) -> list[Entry]:
    try:
        return list(RReader(tokens).value())
    except UnreadableError as error:
        raise ListingError(f"this list cannot be read: {error}.", file, error.line) from None


def _model_spans(text: str) -> Iterator[tuple[int, int]]:
    """Each from its comments, declarations or data block to its last brace."""
    start, offset = (0 if _CODE_FIRST.match(text) else None), 0
    is_bare = start == 0 and "~" in text
    while match := _MODEL.search(text, offset):
        offset = match.end()
        if not match["word"]:
            continue
        start = _with_comments(text, match.start()) if start is None else start
        offset = _closing(text, offset)
        if match.start() and not re.search("~|<-|=", text[match.end() : offset]) and not is_bare:
            # Prose may have braces too.
            start = None
        elif match["word"] == "model":
            rest = re.compile(rf"{_BLANK}\Z").match(text, offset)
            # A statement after the last brace means that a brace closed too early.
            is_cut = re.compile(rf"{_BLANK}(?:\}}|for\s*\(|[\w.]+(?:\[.*\])?\s*~\s*d)").match(
                text, offset
            )
            yield start, len(text) if rest or is_cut else offset
            start, is_bare = None, False
    if is_bare:
        yield 0, len(text)


def _with_comments(text: str, start: int) -> int:
    if re.fullmatch(_BLANK, text[:start]):
        return 0
    while (above := text.rfind("\n", 0, start)) >= 0 and not text[above:start].strip():
        line = text.rfind("\n", 0, above) + 1
        if not text[line:above].lstrip().startswith("#"):
            break
        start = line
    return start


def _closing(text: str, offset: int) -> int:
    depth = 1
    for match in _BRACE.finditer(text, offset):
        depth += (match[0] == "{") - (match[0] == "}")
        if not depth:
            return match.end()
    return len(text)
