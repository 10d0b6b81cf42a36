from portal.accounts.mfa import MFAAdapter
from portal.casework import vault


class SealingMFAAdapter(MFAAdapter):
    """A copy of the database must not be enough to make someone's one-time codes."""

    def encrypt(self, text: str) -> str:
        return vault.Sealer().content(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return vault.unseal_content(encrypted_text.encode()).decode()
