"""The scheduler and the interpreter. Nothing here touches the database."""
