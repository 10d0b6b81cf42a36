"""Users, the firms they act for, roles and sign-in."""
