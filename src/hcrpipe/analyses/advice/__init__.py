"""This year's advice: the rule that was tested, put to a user's real numbers."""
