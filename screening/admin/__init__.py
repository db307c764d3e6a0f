from screening.admin import imports, layouts, screens

__all__ = ["imports", "layouts", "screens"]
