"""What a panelist reads of a review."""

from collections.abc import Iterator

from appeals.errors import hearing, telling
from appeals.errors.chart import price_line
from appeals.errors.models import Review
from appeals.panels import actions as panel_actions
from appeals.panels import models as bench
from portal.accounts.models import User
from portal.web.links import offered
from portal.web.panels import Panel, panel


@panel(bench.Seat)
def before_the_panel(seat: bench.Seat, user: User) -> Iterator[Panel]:
    if seat.panel.matter_route != Review.route or not seat.reads_the_matter:
        return
    for question in seat.panel.questions.filter(moot=False):
        brief, items = hearing.brief(question), hearing.items_in(question)
        said = [
            ("Claim", brief["claim"]),
            ("Executed", brief["executed_at"]),
            ("Filed", brief["received_at"]),
            ("Between", f"A {brief['buyer']} buying and a {brief['seller']} selling".replace("_", " ")),
            *(("Why it was late", each) for each in brief["circumstances"]),
            ("The official's reasons", brief["reasons"]),
            *(("Grounds of appeal", each) for each in brief["appeals"]),
        ]
        context = {"item": items[0], "line": price_line(items[0]), "trades": telling.ids(items, 8)}
        yield Panel(
            f"{question.number}. {question}",
            template="errors/assessment.html",
            context=context,
            facts=[each for each in said if each[1]],
            links=offered(panel_actions.vote, seat, user),
            leads=True,
        )
