from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.db.models import QuerySet

from portal.accounts.models import User
from portal.prepared import prepared


@prepared
def _with_firm(user_id: int) -> QuerySet[User]:
    return User.objects.select_related("firm").filter(pk=user_id)


class Backend(AuthenticationBackend):
    def get_user(self, user_id: Any) -> User | None:
        """With their firm, which every page shows."""
        user = _with_firm.first(user_id)
        return user if user and user.is_active else None
