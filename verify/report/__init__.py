"""The HTML report. It is drawn from the contents of `results.json` alone."""
