from screening.admin import layouts, screens

__all__ = ["layouts", "screens"]
