"""The report, its tables and its figures. All are drawn from the contents of `results.json` alone."""
