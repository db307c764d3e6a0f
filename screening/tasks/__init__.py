from screening.tasks import rankings, rates

__all__ = ["rankings", "rates"]
