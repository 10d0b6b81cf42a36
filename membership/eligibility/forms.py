from django import forms

from portal.casework.fields import Choice, Instant, Line
from portal.casework.forms import ActionForm


class QuestionForm(ActionForm):
    at = Instant("As of", required=False, widget=forms.DateTimeInput({"type": "datetime-local", "step": 1}))
    capacity = Choice("Capacity", required=False)
    flex = Choice("FLEX options", [(each, each) for each in ("true", "false", "1", "0")], required=False)

    def prepare(self) -> None:
        self.fields["class"] = Line("To quote which class or series", required=False)
        self.offer("capacity", ((key, each.title) for key, each in self.rules.capacities.items()))
