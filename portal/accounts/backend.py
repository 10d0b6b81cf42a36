from typing import Any

from allauth.account.auth_backends import AuthenticationBackend

from portal.accounts.models import User


class Backend(AuthenticationBackend):
    def get_user(self, user_id: Any) -> User | None:
        """With their firm, which every page shows."""
        user = User.objects.select_related("firm").filter(pk=user_id).first()
        return user if user and user.is_active else None
