"""The exception for a user's mistake."""


class UserError(Exception):
    """Something that the user can mend. The message names the cause and the mend."""
