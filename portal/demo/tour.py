"""A short tour of the main journeys. Each stop signs the visitor in as the right person, on the right page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    title: str
    role: str
    address: str
    words: str


STOPS = (
    Stop(
        "Apply for membership",
        "applicant",
        "/",
        "Open the draft application under Needs you. Each part says what is missing, and which rule asks for it.",
    ),
    Stop(
        "Decide an application",
        "membership",
        "/admin/applications/?state=submitted",
        "Open one. The rulebook's checks show what stands in the way, each with its remedy.",
    ),
    Stop(
        "See whether a firm may trade",
        "member",
        "/trading/",
        "This is the answer that the trading system gets. Ask it for any earlier instant too.",
    ),
    Stop(
        "Register someone",
        "compliance",
        "/people/",
        "Open a person to start or follow their Form U4. Whoever is to sign one finds the link under Sent mail.",
    ),
    Stop(
        "Choose classes to quote",
        "market_maker",
        "/appointment-tool/",
        "Tick a class and preview the change. The rulebook's limits are tested before anything happens.",
    ),
    Stop(
        "Contest an erroneous trade",
        "market_maker",
        "/error-reviews/",
        "Open a review to see the quote, the threshold and each clock. Under Switch role you can print a bad trade.",
    ),
    Stop(
        "Trace an invoice",
        "member",
        "/invoices/",
        "Open an invoice and then one of its lines, to see the trades that it counted.",
    ),
    Stop(
        "Follow an appeal",
        "regulation",
        "/admin/hearings/",
        "Open a hearing for its panel, its numbered record and what happens next.",
    ),
)
