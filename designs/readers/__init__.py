"""Libraries and designs from users' files. Nothing here touches the database."""
