from __future__ import annotations

from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from pooling_site.accounts.roles import Role, has_role, refusal, required_role


class AccessMiddleware(LoginRequiredMiddleware):
    """Guards every page, so that a new one cannot be left open. API views ask `RolePermission` instead."""

    def get_login_url(self, view_func: Callable[..., Any]) -> str:
        return reverse("sign-in")  # The dashboard's views would name a sign-in page of their own.

    def process_view(
        self, request: HttpRequest, view_func: Callable[..., Any], view_args: Any, view_kwargs: Any
    ) -> Any:
        if not getattr(view_func, "login_required", True):
            return None
        if not request.user.is_authenticated:
            # A redirect would put the sign-in page inside the page that asked.
            if request.headers.get("HX-Request"):
                return HttpResponse(status=401, headers={"HX-Refresh": "true"})
            return self.handle_no_permission(request, view_func)
        in_dashboard = request.path.startswith(reverse("admin:index"))
        needed = Role.ADMINISTRATOR if in_dashboard else required_role(request.method, view_func)
        if not has_role(request.user, needed):
            raise PermissionDenied(refusal(request.user, needed))
        return None
