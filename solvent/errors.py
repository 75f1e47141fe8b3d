"""Failures that are not the deck's fault."""


class NotConverged(Exception):
    """An iteration ran out of cycles."""


class RunError(Exception):
    """The job cannot go on; the message says why and what to do."""
