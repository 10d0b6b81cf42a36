"""The reader accounts for everything in a file. These tests need no database."""

from portal.imports.plans import ANSWERS, Plan
from portal.spreadsheets import reader
from portal.spreadsheets.cells import Column, Sense, money

STATUS = Column(
    "status",
    "Status",
    senses=(Sense("settled", "Settled", ("Posted",)), Sense("pending", "Pending", leaves_out="It has not settled.")),
)
RECEIPTS = (Column("amount", "Amount", money, True), STATUS)


def test_a_row_that_is_left_out_is_counted_and_need_not_be_readable():
    sheet = reader.read(b"Amount,Status\n1.00,POSTED\nsoon,pending\n", RECEIPTS)
    assert (sheet.count, sheet.faults, sheet.left_out.rows) == (2, [], {"It has not settled.": [3]})
    assert sheet.rows == [(2, {"amount": 1, "status": "settled"})]


def test_a_question_is_an_error_until_it_is_answered():
    plan, token = Plan(), ANSWERS.set({"row:2": "same", "row:3": "leave_out", "row:4:other": "same"})
    assert [plan.ask(row, "Is it?", {"same": "Yes"}) for row in (2, 3, 4)] == ["same", None, None]
    ANSWERS.reset(token)
    assert (len(plan.left_out), [each.row for each in plan.faults], plan.questions[0].key) == (1, [4], "row:4")
