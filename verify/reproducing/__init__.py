"""The printed tables of the source papers, against the truth and against our own runs."""
