import numpy as np
import pytest

import vkrender as vr
from vkrender.formats.tokenizer import Tokens


def numbers(text):
    tokens = Tokens(text.encode(), "a.txt")
    return tokens.numbers(np.arange(len(tokens.starts)))


def test_numbers_are_exactly_those_that_python_reads():
    random = np.random.default_rng(0)
    values = random.normal(size=40_000) * 10.0 ** random.integers(-8, 12, 40_000)
    styles = random.choice([".6f", ".0f", ".3e", ".17g", "+.2f", ".9g", ".13f", ".4E"], len(values))
    texts = [
        *map(format, values, styles, strict=True),
        ".5",
        "5.",
        "-.5",
        "007",
        "1e999",
        "1" + "0" * 500,
        "999999999999999",
    ]
    assert numbers(" ".join(texts)).tolist() == [float(text) for text in texts]


def test_decimal_commas_and_windows_spellings_of_nan():
    np.testing.assert_array_equal(numbers("1,5 -0,25 -1.#IND00 1.#QNAN -nan(ind)"), [1.5, -0.25, *[np.nan] * 3])


@pytest.mark.parametrize("token", ["-", ".", "1.2.3", "1-2", "--1", "1_0", "0x10", "1.5,", "1e", "abc", "1,234.5", "½"])
def test_what_is_no_number_is_named_with_its_line(token):
    with pytest.raises(vr.FileError, match=f"a.txt, line 3: '{token}' is not a number"):
        numbers(f"1 2\n\n3 {token} 4\n")


def test_lines_leave_out_comments():
    tokens = Tokens(b"a b # c\n\n# d\n  e 1#f\ng", "a.txt")
    assert [tokens.quoted(first) for first in tokens.firsts] == ["'a'", "'e'", "'g'"]
    assert tokens.counts.tolist() == [2, 2, 1]
