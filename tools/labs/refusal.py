"""The exception for a request that cannot be carried out."""


class Refusal(Exception):
    """Its message tells the user what is wrong, and what to do instead."""
