"""Who may do what. Pages, the API and downloads all ask `required_role`, so they cannot disagree."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import models
from django.http import HttpRequest

READING_METHODS = ("GET", "HEAD", "OPTIONS")

View = TypeVar("View", bound=Callable[..., Any])


class Role(models.TextChoices):
    """Each is a Django group of that name, and may do all that the ones before it may."""

    VIEWER = "viewer"
    TECHNICIAN = "technician"
    ADMINISTRATOR = "administrator"


def role_of(user: Any) -> Role:
    if not hasattr(user, "_role"):
        groups = {group.name for group in user.groups.all()}
        held = [role for role in Role if role in groups] or [Role.VIEWER]
        user._role = Role.ADMINISTRATOR if user.is_superuser else held[-1]
    return user._role


def has_role(user: Any, needed: Role) -> bool:
    if not (user and user.is_authenticated and user.is_active):
        return False
    return list(Role).index(role_of(user)) >= list(Role).index(needed)


def role_required(role: Role) -> Callable[[View], View]:
    """Sets the role for every method of a view function, an API view or one of its actions."""

    def mark(view: View) -> View:
        view.required_role = role  # type: ignore[attr-defined]
        return view

    return mark


def required_role(method: str | None, *views: object) -> Role:
    """Unless a view says otherwise, reading takes a viewer and anything else a technician."""
    for view in views:
        if hasattr(view, "required_role"):
            return view.required_role
    return Role.VIEWER if method in READING_METHODS else Role.TECHNICIAN


def refusal(user: Any, needed: Role) -> str:
    return f"This takes the {needed} role, and yours is {role_of(user)}. An administrator can change it."


def template_context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    return {
        "can_edit": has_role(user, Role.TECHNICIAN),
        "is_administrator": has_role(user, Role.ADMINISTRATOR),
    }
