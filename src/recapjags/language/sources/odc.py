"""The text of a BlackBox document, which is how WinBUGS saves, with that of its folds."""

import struct
from dataclasses import dataclass, field

from recapjags.errors import InputError

MARK = b"CDOo\0\0\0\0"
_NIL, _LINKS, _WITH_BODY = 0x80, (0x81, 0x84), (0x82, 0x83)
_NEW_BASE, _NEW_EXTENSION, _OLD_TYPE = 0xF0, 0xF1, 0xF2
_TEXT = "TextModels.StdModelDesc"
_VERSION_BYTES, _END_OF_RUNS, _MOST_ATTRIBUTES = 6, 0xFF, 32
_DEEPEST, _MOST_STORES = 100, 500_000


class _DamagedError(ValueError):
    pass


@dataclass
class _Store:
    kind: str
    body: int
    end: int
    following: int = 0
    """Where its next sibling starts, if it has one."""
    within: list["_Store"] = field(default_factory=list)


def odc_text(raw: bytes, name: str) -> str:
    try:
        document = _Document(raw)
        texts = document.texts_in(document.store(len(MARK), 0))
    except (_DamagedError, struct.error, IndexError) as error:
        raise InputError(f"{name} is a damaged WinBUGS document.") from error
    text = "\n".join(texts)
    if "~" not in text and any(kind.startswith("Doodle") for kind in document.kinds):
        raise InputError(
            f"{name} holds a Doodle, which is a drawing. In WinBUGS, choose Doodle > Write Code, "
            "and save that."
        )
    return text


class _Document:
    def __init__(self, raw: bytes) -> None:
        self.raw, self.kinds = raw, list[str]()
        self._stores: dict[int, _Store] = {}
        self._reached = 0

    def _integer(self, offset: int) -> int:
        return int(struct.unpack_from("<i", self.raw, offset)[0])

    def store(self, start: int, depth: int) -> _Store:
        """With all that it holds, in the file's order, as types are named only on first use."""
        if start <= self._reached or depth > _DEEPEST or len(self._stores) > _MOST_STORES:
            raise _DamagedError
        self._reached, tag = start, self.raw[start]
        if tag == _NIL or tag in _LINKS:
            end = start + (9 if tag == _NIL else 13)
            comment, gap = self._integer(end - 8), self._integer(end - 4)
            found = _Store("", end, end, end + gap if gap > 0 or comment % 2 else 0)
        elif tag in _WITH_BODY:
            kind, header = self._type(start + 1)
            gap, down, length = (self._integer(header + offset) for offset in (4, 8, 12))
            body = header + 16
            found = _Store(kind, body, body + length, header + 8 + gap if gap > 0 else 0)
            if not body <= found.end <= len(self.raw):
                raise _DamagedError
            inner = header + 12 + down if down > 0 else 0
            while 0 < inner < found.end:
                found.within.append(self.store(inner, depth + 1))
                inner = found.within[-1].following
        else:
            raise _DamagedError
        self._stores[start] = found
        return found

    def _type(self, offset: int) -> tuple[str, int]:
        path: list[str] = []
        while True:
            tag = self.raw[offset]
            if tag == _OLD_TYPE:
                return [*path, self.kinds[self._integer(offset + 1)]][0], offset + 5
            end = self.raw.find(0, offset, offset + 256)
            if tag not in (_NEW_BASE, _NEW_EXTENSION) or end < 0:
                raise _DamagedError
            path.append(self.raw[offset + 1 : end].decode("latin-1"))
            self.kinds.append(path[-1])
            offset = end + 1
            if tag == _NEW_BASE:
                return path[0], offset

    def texts_in(self, store: _Store) -> list[str]:
        if store.kind == _TEXT:
            return [self._text(store)]
        # The labels of a drawing are not text to be read.
        inside = [] if store.kind.startswith("Doodle") else store.within
        return [text for each in inside for text in self.texts_in(each)]

    def _text(self, store: _Store) -> str:
        run = store.body + _VERSION_BYTES + 4
        characters, attributes, pieces = run + self._integer(run - 4), 0, []
        while (attribute := self.raw[run]) != _END_OF_RUNS:
            run += 1
            if attribute == attributes:
                run, attributes = self._held(run, store).end, min(attributes + 1, _MOST_ATTRIBUTES)
            length, run = self._integer(run), run + 4
            if length:
                held = self.raw[characters : characters + abs(length)]
                pieces.append(held.decode("latin-1" if length > 0 else "utf-16-le", "replace"))
            else:
                view = self._held(run + 8, store)
                pieces += [f"\r{text}\r" for text in self.texts_in(view)]
                run = view.end
            characters += abs(length) or 1
            if not store.body <= characters <= store.end or run > store.end:
                raise _DamagedError
        return "".join(pieces).replace("\r", "\n")

    def _held(self, start: int, owner: _Store) -> _Store:
        found = self._stores.get(start)
        if found is None or not owner.body < start < found.end <= owner.end:
            raise _DamagedError
        return found
