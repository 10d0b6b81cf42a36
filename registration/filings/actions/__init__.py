from registration.filings.actions import signer, u4, u5

__all__ = ["signer", "u4", "u5"]
