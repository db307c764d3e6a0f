from designs.admin import designs, libraries, plans

__all__ = ["designs", "libraries", "plans"]
