"""The event feed, pushed to members' systems as Standard Webhooks."""
