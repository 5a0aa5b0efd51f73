"""`stress`: growing one quantity at a time, until a method goes wrong."""
