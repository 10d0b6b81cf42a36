"""Tells the list of executions which are suspect, and who can file."""

from appeals.errors.actions.parties import ROLES
from appeals.suspects.models import Suspect
from appeals.suspects.queries import this_second, to_file
from membership.trades.marks import Marker, markers
from portal.accounts.models import User
from portal.web.links import fixed_address


def filing_page_for(user: User) -> str:
    may_file = user.firm_id and user.has_role(*ROLES) and not user.only_reads
    return fixed_address("error-reviews-new") if may_file else ""


markers.append(Marker(Suspect.objects.all, lambda: to_file(this_second()), filing_page_for))
