from portal.casework.fields import Choice, Paragraphs
from portal.casework.forms import ActionForm


class ApplicationForm(ActionForm):
    capacity = Choice("Kind of market maker")
    ability = Paragraphs("Your ability", rows=6, help_text="Your experience, people, systems and capital.")

    def prepare(self) -> None:
        self.offer("capacity", ((key, each.title) for key, each in self.rules.capacities.items() if each.market_maker))


class ApprovalForm(ActionForm):
    conditions = Paragraphs("Conditions", required=False)


class GroundsForm(ActionForm):
    grounds = Paragraphs("Grounds", help_text="The letter to the firm quotes these.")
