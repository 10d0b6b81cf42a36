from typing import Any

from membership.permits.models import Mpid
from portal.casework.documents import Upload
from portal.casework.fields import Line, Words
from portal.casework.forms import ActionForm


class AccountForm(ActionForm):
    number = Line("Account number", max_length=60)
    carried_by = Line("Carried by", help_text="The clearing member or broker.")
    holds = Line("What it trades", help_text="Such as options, stock or futures.")
    partners = Words("For a joint account, an MPID of each other participant", required=False)
    agreement = Upload("The joint account's agreement", required=False)

    def check(self, data: dict[str, Any]) -> None:
        codes = [each.upper() for each in data["partners"]]
        firms = dict(
            Mpid.objects.filter(code__in=codes, ends_at=None)
            .exclude(firm=self.case.firm_id)
            .values_list("code", "firm")
        )
        if strange := [each for each in codes if each not in firms]:
            self.add_error("partners", f"No other member has these: {', '.join(strange)}.")
            return
        data["partners"] = sorted(set(firms.values()))
        if data["partners"] and self.rules.appointment.joint_accounts.approval and not data["agreement"]:
            self.add_error("agreement", "A joint account's agreement is filed with it.")
