"""Random trees, each within what a dialect can write."""

from recapjags.language import tree as t
from recapjags.language.syntax import NEGATION, SPECIAL

NAMES = ["x", "y.hat", "T", "C", "I", "model", "data", "a_rather_long_name_for_a_node", "e"]
NUMBERS = [0, 1, 2, 0.5, 1e-12, 3.25e20, 1 / 3]
COMMENTS = ["", " plain", "# twice", " } x <- 1 /*", " é " + "long " * 30 + "end"]


class Programs:
    def __init__(self, rng, syntax):
        self.rng, self.syntax = rng, syntax
        skipped = (NEGATION, "!", ":", SPECIAL)
        self.operators = [each for each in syntax.levels if each not in skipped]
        self.operators += ["%*%", "%%"] * (SPECIAL in syntax.levels)

    def several(self, make, most, *arguments, least=1):
        return tuple(make(*arguments) for _ in range(self.rng.randint(least, most)))

    def expression(self, depth):
        rng, less = self.rng, depth - 1
        kinds = [lambda: t.Number(rng.choice(NUMBERS)), lambda: t.Ref(rng.choice(NAMES))]
        if depth:
            kinds += 4 * [
                lambda: t.Binary(
                    rng.choice(self.operators), self.expression(less), self.expression(less)
                )
            ]
            prefixes = "-!" if "!" in self.syntax.levels else "-"
            kinds += [lambda: t.Unary(rng.choice(prefixes), self.expression(less))] * 2
            kinds += [lambda: self.ref(less), lambda: self.call("f", less)]
        if depth and self.syntax.is_r:
            selector = rng.choice(["values", (t.Number(1), t.Blank())])
            kinds += [lambda: t.Part(self.expression(less), selector), lambda: t.Text('"a # b"')]
        return rng.choice(kinds)()

    def range(self, depth):
        return t.Range(self.expression(depth), self.expression(depth))

    def index(self, depth):
        return self.rng.choice([self.expression, self.range, lambda _: t.Blank()])(depth)

    def ref(self, depth):
        return t.Ref(self.rng.choice(NAMES), self.several(self.index, 2, depth, least=0))

    def call(self, name, depth):
        arguments = self.several(self.expression, 3, depth, least=0)
        if self.syntax.is_r and self.rng.random() < 0.3:
            arguments += (t.Named("sd", self.expression(depth)),)
        return t.Call(name, arguments)

    def bound(self):
        ends = (self.rng.choice([t.Blank(), self.expression(1)]) for _ in range(2))
        return t.Call(self.rng.choice(self.syntax.bounds), tuple(ends))

    def statement(self, depth):
        rng = self.rng
        noted = {"remark": rng.choice([None] * 10 + COMMENTS)}
        link = rng.choice([None, None, t.Call("logit", ()), t.Call("D", (t.Ref("t"),))])
        bounds = self.several(self.bound, 2, least=0)
        kinds = [
            lambda: t.Comment(rng.choice(COMMENTS)),
            lambda: t.Logical(self.ref(1), self.expression(4), link, **noted),
            lambda: t.Stochastic(self.ref(1), self.call("dnorm", 2), bounds, **noted),
        ]
        if depth:
            kinds += [lambda: t.Loop("i", self.range(2), self.body(depth - 1), **noted)]
        if depth and self.syntax.is_r:
            branches = self.body(depth - 1), self.body(depth - 1)
            kinds += [lambda: t.Branch(self.expression(2), *branches, **noted)]
        return rng.choice(kinds)()

    def body(self, depth):
        body = []
        for statement in self.several(self.statement, 4, depth, least=0):
            body += [t.Gap()] * (bool(body) and self.rng.random() < 0.2) + [statement]
        return tuple(body)

    def model(self):
        parts = [t.Comment(self.rng.choice(COMMENTS))]
        if "var" in self.syntax.declarations and self.rng.random() < 0.5:
            parts.append(t.Declaration("var", self.several(self.ref, 9, 1), remark=" sizes"))
        if "data" in self.syntax.blocks and self.rng.random() < 0.5:
            parts.append(t.Block("data", self.body(1)))
        return t.Model((*parts, t.Block("model", self.body(2)), t.Comment(" the end")))
