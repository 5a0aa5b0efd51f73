"""The readers of power grids, as MATPOWER, pandapower and PyPSA save them. None of those programs is needed or run."""
