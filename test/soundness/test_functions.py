"""Every function in both types, on narrow, wide and awkward ranges, and outside them."""

import unittest

from harness import build, check, functions, require_sound


def suite(span):
    """Loose and tight targets alternate, so that each function meets both in each type."""
    return [functions.kernel(name, real, span,
                             ["loose", "tight"][(i + j + functions.SPANS.index(span)) % 2])
            for i, name in enumerate(functions.entries("double"))
            for j, real in enumerate(functions.ACCURACY)]


class Functions(unittest.TestCase):
    def require(self, span):
        programs = build(suite(span), size=15)
        require_sound(check(programs) + check(programs, "fallback"))

    def test_narrow(self):
        self.require("narrow")

    def test_wide(self):
        self.require("wide")

    def test_awkward(self):
        self.require("awkward")


if __name__ == "__main__":
    unittest.main()
