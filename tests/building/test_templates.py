"""The templates are plain JAGS, and only the lexer reads BUGS as text."""

import ast

import pytest
from jinja2 import nodes

from recapjags.resources import TEMPLATES
from recapjags.templating import environment

from support import ROOT

MODELS = sorted(TEMPLATES.rglob("*.bug.j2"))


def faults(source):
    tree = environment().parse(source)
    texts = [c.value for c in tree.find_all(nodes.Const) if isinstance(c.value, str)]
    words = {name.name for name in tree.find_all(nodes.Name)} | set(texts)
    found = {
        "a dialect": words & {"dialect", "jags", "bugs", "nimble"},
        "joined strings": any(tree.find_all(nodes.Concat)) or "joiner" in words,
        "code in a string": [text for text in texts if {*"([~<+*"} & {*text}],
    }
    return [fault for fault, is_there in found.items() if is_there]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_a_template_names_no_dialect_and_joins_no_strings(path):
    assert faults(path.read_text()) == []


def test_each_of_those_is_noticed():
    assert len(faults('x <- {{ "exp(" ~ y if dialect.vectors }}')) == 3


def test_no_code_that_holds_a_model_searches_or_edits_text():
    source = ROOT / "src/recapjags"
    folders = ("language", "building", "models", "formulations", "exchange")
    found = set()
    for path in (path for folder in folders for path in (source / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            is_search = isinstance(node, ast.Import) and node.names[0].name == "re"
            if is_search or (isinstance(node, ast.Attribute) and node.attr == "replace"):
                found.add(path.name)
    # These work on names, paths and JAGS's messages, or find the code in a user's document.
    of_other_text = {"engine_words.py", "monitors.py", "names.py", "translated.py", "words.py"}
    of_other_text |= {path.name for path in (source / "language/sources").glob("*.py")}
    assert found - of_other_text == {"lexer.py"}
