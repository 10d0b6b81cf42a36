"""The admin door: the staff site and its work queue."""
