"""Prefect flows and tasks."""

from canefront.flows.runtime import send_no_usage_data

# Here, so that it also holds for a flow that a worker or a user's own script imports.
send_no_usage_data()
