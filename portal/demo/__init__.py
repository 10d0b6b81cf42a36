"""The fictional exchange, its one-click sign-in and its mailbox."""
