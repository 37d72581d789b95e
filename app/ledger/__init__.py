"""Accounts for how the tonnes standing, cut and planned got from the last run to this one."""
