"""The values that an R script has in hand when it fits a model."""

import re
from contextlib import suppress

from recapjags.language.graph import Graph
from recapjags.language.sources.listings import Listing, ListingError
from recapjags.language.sources.r_tokens import RTokens
from recapjags.language.sources.r_values import Entry, RReader, UnreadableError

_FITTERS = {"bugs", "openbugs", "BRugsFit", "nimbleModel", "nimbleMCMC", "run.jags", "autorun.jags"}
_FITTERS |= {"jags", "jags.model", "jags.basic", "jags.parallel", "jags.fit", "autojags"}


class Script:
    """A book's script reuses its names for one model after another, so it is read only as far as
    the first call that fits one within `span`."""

    def __init__(self, file: str, text: str, span: tuple[int, int] | None, models: int) -> None:
        self.file, self.has_model = file, bool(models)
        call = _call_within(text, *span) if span else None
        reader = RReader(RTokens(text))
        self._bare = reader.script(until=len(text) if call is None else call)
        self.variables = reader.variables
        self._given: list[Entry] = []
        self._mentioned: set[str] = set()
        if call is not None:
            self._mentioned = {token.contents for token in RTokens(text, call).skip_to()}
            reader.tokens.offset = call
            with suppress(UnreadableError):
                self._given = reader.arguments()
        for name in reader.reassigned if call is None and models > 1 else ():
            line = self.variables[name].line
            reason = (
                f"{name} is set more than once, and no call of R's says which is for this model"
            )
            self.variables[name] = Entry(name, UnreadableError(reason, line), line)

    def _in_use(self) -> list[Entry]:
        """What the call is given, or everything if that says nothing."""
        named = [each for name, each in self.variables.items() if name in self._mentioned]
        own = [each.value for each in self.variables.values()]
        inline = [each for each in self._given if not any(each.value is value for value in own)]
        found = [each for each in (*named, *inline) if not hasattr(each.value, "shape")]
        return found if self._mentioned else [*self.variables.values(), *self._bare]

    def listings(self) -> list[Listing]:
        lists = [each for each in self._in_use() if isinstance(each.value, list)]
        if not lists and not self.has_model:
            for entry in self._bare:
                if isinstance(entry.value, UnreadableError) and not self.variables:
                    raise ListingError(f"{entry.value}.", self.file, entry.value.line)
            return [Listing(self.file, 1, list(self.variables.values()))]
        found = []
        for name, entries, line, _ in lists:
            if entries and all(isinstance(each.value, list) for each in entries):
                found += [Listing(self.file, e.line, e.value, name or "inits") for e in entries]
            elif any(each.name for each in entries):
                found.append(Listing(self.file, line, entries, name))
        return found

    def _names_listed(self, title: str) -> list[str]:
        """As in `data <- c("y", "n")`."""
        found: list[str] = []
        for name, value, *_ in self._in_use():
            words = [each.value for each in value] if isinstance(value, list) else value
            words = [words] if isinstance(words, str) else words
            is_names = isinstance(words, list | tuple) and all(isinstance(w, str) for w in words)
            found += words if is_names and re.search(title, name.lower()) else ()
        return found

    def monitors(self, graph: Graph) -> list[str]:
        listed = self._names_listed("param|monitor|want|save") if self._mentioned else []
        return [name for name in listed if name in graph.definitions]

    def loose_data(self, graph: Graph, lists: list[Listing]) -> Listing:
        """A script may name its data, or leave them lying about."""
        for each in () if lists else self._in_use():
            if isinstance(each.value, UnreadableError) and re.search(
                "dat|const", each.name.lower()
            ):
                return Listing(self.file, each.line, [each])
        wanted = set(self._names_listed("dat|const")) & graph.names
        if not lists and not wanted:
            # A parameter's true value may be lying about too, so only outcomes are taken.
            stochastic = graph.stochastic
            wanted = graph.inputs | {
                n for n in stochastic if not graph.descendants([n]) & stochastic
            }
        return Listing(self.file, 1, [each for n, each in self.variables.items() if n in wanted])


def _call_within(text: str, start: int, end: int) -> int | None:
    """Where its arguments begin."""
    tokens = RTokens(text, start)
    while (token := tokens.skim()).start < end and token.kind != "end":
        if token.text in _FITTERS and tokens.accept("("):
            return tokens.offset
    return None
