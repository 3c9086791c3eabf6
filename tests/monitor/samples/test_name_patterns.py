"""The examples in the comments of name_patterns.py are true."""

import inspect
import re

import pytest

from monitor.samples import name_patterns

COMMENTS = {name: text for text, name in re.findall(r"^# (.*)\n([A-Z]\w+) = ", inspect.getsource(name_patterns), re.M)}


@pytest.mark.parametrize(
    "name", [name for name, each in vars(name_patterns).items() if name[0].isupper() and isinstance(each, re.Pattern)]
)
def test_a_pattern_matches_its_examples_and_none_of_its_counterexamples(name):
    pattern = getattr(name_patterns, name)
    examples, counterexamples = (re.findall(r'"([^"]+)"', part) for part in COMMENTS[name].split(" Not "))
    assert [text for text in examples if not pattern.search(text)] == []
    assert [text for text in counterexamples if pattern.search(text)] == []
