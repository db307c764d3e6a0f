from screening.tasks import example, rankings, rates

__all__ = ["example", "rankings", "rates"]
