"""The one exception that the models raise on purpose."""


class ModelError(ValueError):
    """Parameters or data that a model cannot take. The message says why, in a user's words."""
