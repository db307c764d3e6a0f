from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

from django.contrib.auth.models import User
from django.utils import timezone
from rest_framework import authentication, permissions
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request

from pooling_site.accounts.models import Token
from pooling_site.accounts.roles import READING_METHODS, Role, has_role, refusal, required_role

if TYPE_CHECKING:
    from rest_framework.views import APIView


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=Token.digest_of(key)).first()
        if token is None or not token.user.is_active:
            raise AuthenticationFailed("This token is not known.")
        if token.state != "active":
            raise AuthenticationFailed(f"This token is {token.state}.")
        now = timezone.now()
        # Seldom, so that reading does not queue for the database's write lock.
        if token.last_used_at is None or now - token.last_used_at > timedelta(hours=1):
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
        return token.user, token


class RolePermission(permissions.BasePermission):
    def has_permission(self, request: Request, view: APIView) -> bool:
        if not request.user.is_authenticated:
            return False
        handler = getattr(view, (request.method or "").lower(), None)
        needed = required_role(request.method, handler, view)
        if not has_role(request.user, needed):
            raise PermissionDenied(refusal(request.user, needed))
        # A POST that viewers may make only computes, unless it is about their own account.
        only_computes = needed == Role.VIEWER and not getattr(view, "changes_account", False)
        writes = request.method not in READING_METHODS and not only_computes
        if writes and isinstance(request.auth, Token) and request.auth.read_only:
            raise PermissionDenied("This token is read-only.")
        return True
