"""Each firm's own record of each of its people, and its roster."""
