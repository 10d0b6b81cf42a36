from membership.guarantees.models import Guarantee
from portal.web.listing import STATUS, Column, Listing

GUARANTEES = Listing(
    Guarantee,
    "Letters of guarantee",
    (
        Column("Reference", "reference", "reference"),
        Column("Letter", "title", "title"),
        Column("For", "firm", "firm__name"),
        Column("From", "guarantor", "guarantor__name"),
        STATUS,
        Column("In effect from", "starts_at", "starts_at"),
        Column("Until", "ends_at", "ends_at"),
    ),
    empty="None yet. A firm asks its clearing member for a letter here, and the clearing member signs it here.",
    search=("reference", "title", "firm__name", "guarantor__name"),
    filters=("state",),
    related=("firm", "guarantor", "assignee"),
)
