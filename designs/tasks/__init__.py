from designs.tasks import comparisons, designs, plans

__all__ = ["comparisons", "designs", "plans"]
