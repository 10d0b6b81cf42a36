"""One email a day, for those who want their routine notices so."""

from datetime import time, timedelta

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from portal import clock
from portal.accounts.models import User
from portal.casework import mail
from portal.casework.models import Notice
from portal.casework.models.base import case_models
from portal.rulebook.base import plural

HOUR = time(7)


def _line(notice: Notice) -> str:
    """As in other mail, there is only word of news of a restricted case."""
    return f"News of {notice.case_label}" if case_models()[notice.case_route].readers else notice.subject


def send_those_due() -> None:
    """It holds what came before 07:00, so however often this runs, there is one a day."""
    today = timezone.localtime(clock.now()).replace(hour=HOUR.hour, minute=0, second=0, microsecond=0)
    waiting = Notice.objects.filter(held=True, sent_at__lt=today if clock.now() >= today else today - timedelta(days=1))
    for user in User.objects.filter(pk__in=waiting.values("user")):
        with transaction.atomic():
            own = list(waiting.filter(user=user).select_for_update().order_by("pk"))
            Notice.objects.filter(pk__in=[each.pk for each in own]).update(held=False)
            if own and user.is_active:
                lines = [
                    f"{_line(each)}\n{settings.SITE_URL}{reverse(f'{each.case_route}-detail', args=[each.case_id])}"
                    for each in own
                ]
                mail.compose(user.email, f"Daily digest: {plural(len(own), 'notice')}", "\n\n".join(lines)).save()
