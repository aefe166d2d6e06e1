"""Runs a job on many files, on many cores or nodes. Each input gives one part, so an interrupted run can resume."""
