"""A benchmark prints its figures as rows of the tables in docs/performance.md."""


def row(*cells):
    """A float is a ratio."""
    written = (
        f"{each:.2f}" if isinstance(each, float) else f"{each:,}" if isinstance(each, int) else each for each in cells
    )
    return f"| {' | '.join(written)} |"


def milliseconds(taken):
    return f"{taken * 1000:,.0f} ms"


def seconds(taken):
    return f"{taken:.{2 if taken < 10 else 0}f} s"
