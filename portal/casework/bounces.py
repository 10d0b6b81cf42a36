"""An address whose server refuses our mail for good. Legal notices go there, so someone must hear of it."""

from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework import notices
from portal.casework.entering import acting
from portal.casework.models import Bounce


def announce() -> None:
    """Once for each address and firm, however much mail is refused."""
    for bounce in Bounce.objects.filter(announced=False).select_related("firm").order_by("pk"):
        user = User.objects.filter(email__iexact=bounce.address).first()
        case: Firm | User | None = bounce.firm or user
        if case is None:
            Bounce.objects.filter(pk=bounce.pk).update(announced=True)
            continue
        with acting(case, None, apart=True) as act:
            if not Bounce.objects.filter(pk=bounce.pk, announced=False).update(announced=True):
                continue
            summary = f"Mail to {bounce.address} is refused, so notices are not arriving there"
            event = act.record("mail.refused", summary, reply=bounce.reply, refused_at=bounce.last_at)
            notices.tell_staff(StaffRole.MEMBERSHIP, event)
            if bounce.firm:
                notices.tell(bounce.firm.users.filter(roles__contains=[FirmRole.ADMINISTRATOR]), event)
