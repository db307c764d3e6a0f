from screening.tasks import rankings

__all__ = ["rankings"]
