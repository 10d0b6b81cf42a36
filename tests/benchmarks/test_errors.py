"""Prints figures, and asserts only that the work was done. Each is the best of three."""

import pytest
from django.db import connection, transaction

from appeals.errors.actions import officials
from appeals.errors.models import Item, Review
from tests.billing import market, send
from tests.doors import Api
from tests.erring import bad
from tests.running import timed

pytestmark = pytest.mark.benchmark


@pytest.mark.parametrize("size", [1000, 10_000])
def test_a_large_filing(committing_stage, capsys, size):
    stage, others = committing_stage, [f"b{letter}{letter}x" for letter in "abcdefghijklmnopqrst"]
    market(stage, "firm", *others)
    desk, figures = Api(stage.cast["firm"]), {"file": [], "bare": [], "rule": []}
    for run in range(3):
        trades = [
            bad(f"R{run}-{n}", f"{3 + n % 50 / 100:.2f}", buyer="customer", seller_mpid=others[n % 20].upper())
            for n in range(size)
        ]
        send(*trades)
        body = {"trades": [each["id"] for each in trades]}
        figures["file"].append(timed(lambda body=body: desk.post("error-reviews/", body, 201)))
        review = Review.objects.latest("pk")
        rows = list(review.items.filter(outcome="nullify").values())
        assert len(rows) == size

        def bare_insert(rows=rows):
            with transaction.atomic():
                kept = ({name: row[name] for name in row if name not in ("id", "public_id")} for row in rows)
                Item.objects.bulk_create((Item(**row | {"catastrophic": True}) for row in kept), batch_size=5000)
                connection.check_constraints()
                transaction.set_rollback(True)

        figures["bare"].append(timed(bare_insert))
        figures["rule"].append(timed(lambda review=review: stage.do("market_control", officials.rule, review)))
    best = {name: min(times) for name, times in figures.items()}
    with capsys.disabled():
        print(f"\n{size:,} trades:", ", ".join(f"{name} {seconds:.2f} s" for name, seconds in best.items()))
        print(f"Ratio: {best['file'] / best['bare']:.2f}")
