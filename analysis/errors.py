class AnalysisError(ValueError):
    """A request that cannot be met. The message names the cause and can be shown to a user."""
