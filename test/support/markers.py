"""Helps to mark the costly cases of a parametrized test. CONTRIBUTING.md explains the markers."""

import pytest


def long_after(count, values):
    """The values, with all but the first `count` marked `long`. A tuple is several arguments."""

    def marked(value):
        arguments = value if isinstance(value, tuple) else (value,)
        return pytest.param(*arguments, marks=pytest.mark.long)

    values = list(values)
    return values[:count] + [marked(value) for value in values[count:]]
