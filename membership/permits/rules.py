import re
import unicodedata
from collections.abc import Container
from itertools import chain, product
from string import ascii_uppercase


def choose_mpid(name: str, taken: Container[str], preferred: str = "") -> str:
    """The preferred code if it is free, and otherwise the free one that keeps most of it or of the firm's name."""
    letters = re.sub("[^A-Z]", "", unicodedata.normalize("NFKD", name).upper())
    stem = preferred or letters.ljust(4, "X")[:4]
    codes = chain.from_iterable(
        (stem[:kept] + "".join(rest) for rest in product(ascii_uppercase, repeat=4 - kept)) for kept in (4, 3, 2, 1, 0)
    )
    return next(code for code in codes if code not in taken)
