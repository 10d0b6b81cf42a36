"""Finds firms' names in what a payer or a bank wrote."""

import re

from portal.accounts.models import Firm

LEGAL_FORMS = {"LLC", "LLP", "LP", "INC", "CORP", "CORPORATION", "CO", "LTD"}
ACH_NAME = 16  # characters of the payer's name that an ACH payment carries


def plain(text: str) -> str:
    """With a space at each end, so that whole words can be looked for."""
    words = re.findall(r"\w+", text.upper().replace(".", ""))
    return f" {' '.join(each for each in words if each not in LEGAL_FORMS)} "


class Names:
    def __init__(self) -> None:
        self.firms = {each: plain(each.name) for each in Firm.objects.order_by("name")}

    def given_in(self, text: str) -> list[Firm]:
        """In full, or cut short as an ACH payment cuts it. "Apex Clearing" does not name Apex too."""
        said = plain(text)
        found = {firm: name for firm, name in self.firms.items() if name.strip() and name in said}
        if not found:
            return [
                firm
                for firm, name in self.firms.items()
                if name.strip() and f"{name[: ACH_NAME + 1].rstrip()} " in said
            ]
        return [
            firm
            for firm, name in found.items()
            if all(name in said.replace(other, " / ") for other in found.values() if name in other and other != name)
        ]

    def begun_in(self, text: str) -> list[Firm]:
        """By their first two words."""
        said = plain(text)
        return [firm for firm, name in self.firms.items() if name.strip() and f" {' '.join(name.split()[:2])} " in said]
