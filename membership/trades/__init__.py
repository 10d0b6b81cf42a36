"""What the exchange lists: option classes and their series."""
