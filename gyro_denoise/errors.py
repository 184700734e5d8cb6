"""What users are meant to see when something is wrong."""


class InputError(ValueError):
    """Bad input or a bad setting. The message is one line: the cause, then the remedy."""


class SettingWarning(UserWarning, RuntimeWarning):
    """A setting does not suit the sample rate, which is learnt too late to refuse it."""
