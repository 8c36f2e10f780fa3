"""Preparing a table on a cluster, in terms of an `Engine`. None of this imports PySpark."""
