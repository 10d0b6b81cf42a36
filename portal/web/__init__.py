"""The portal door, and the list, case and action pages that the admin shares."""
