from screening.admin import layouts, screens

__all__ = ["imports", "layouts", "screens"]
