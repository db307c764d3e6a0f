from __future__ import annotations

from django.contrib.auth.models import User
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from pooling_site.accounts import services
from pooling_site.accounts.models import Token
from pooling_site.accounts.roles import Role, has_role, refusal, role_of, role_required
from pooling_site.api.base import ChangeSerializer, ReadViewSet


class UserSerializer(serializers.ModelSerializer):
    role = serializers.SerializerMethodField()
    username = serializers.CharField()
    email = serializers.CharField(allow_blank=True)

    class Meta:
        model = User
        fields = ["id", "username", "first_name", "last_name", "email", "role", "is_active"]

    def get_role(self, user: User) -> str:
        return role_of(user).value


class UserDetailsSerializer(serializers.Serializer):
    role = serializers.ChoiceField(Role.choices)
    password = serializers.CharField(required=False, trim_whitespace=False, max_length=1000)
    first_name = serializers.CharField(required=False, allow_blank=True, max_length=150)
    last_name = serializers.CharField(required=False, allow_blank=True, max_length=150)
    email = serializers.EmailField(required=False, allow_blank=True)


class NewUserSerializer(UserDetailsSerializer):
    username = serializers.CharField(max_length=150)


class UserChangeSerializer(UserDetailsSerializer):
    is_active = serializers.BooleanField()


@role_required(Role.ADMINISTRATOR)
class UserViewSet(ReadViewSet):
    """People and their roles. For administrators."""

    queryset = User.objects.prefetch_related("groups").order_by("pk")
    serializer_class = UserSerializer
    update_serializer = UserChangeSerializer
    filterset_fields = ["username", "is_active"]
    secret_fields = ("password",)

    @extend_schema(request=NewUserSerializer)
    def create(self, request: Request) -> Response:
        user = services.create_user(by=self.user, **self.valid(NewUserSerializer))
        return Response(UserSerializer(user).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        user = services.update_user(self.get_object(), by=self.user, **self.valid(UserChangeSerializer))
        return Response(UserSerializer(user).data)

    @extend_schema(responses=ChangeSerializer(many=True), filters=False)
    @action(detail=True)
    def history(self, request: Request, pk: str) -> Response:
        return self.paged(services.account_history(self.get_object()), ChangeSerializer)


class TokenSerializer(serializers.ModelSerializer):
    state = serializers.ChoiceField(["active", "expired", "revoked"], read_only=True)

    class Meta:
        model = Token
        fields = [
            "id",
            "user",
            "name",
            "prefix",
            "read_only",
            "state",
            "created_at",
            "expires_at",
            "last_used_at",
        ]


class NewTokenSerializer(serializers.ModelSerializer):
    user = serializers.PrimaryKeyRelatedField(
        queryset=User.objects.all(),
        required=False,
        help_text="Whose it is, if not yours. For administrators.",
    )

    class Meta:
        model = Token
        fields = ["name", "read_only", "expires_at", "user"]


class CreatedTokenSerializer(TokenSerializer):
    token = serializers.CharField(
        read_only=True, allow_null=True, help_text="Shown this once; null on a replay."
    )

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]


@role_required(Role.VIEWER)
class TokenViewSet(ReadViewSet):
    """Your API tokens. An administrator sees everyone's."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer
    secret_fields = ("token",)
    changes_account = True

    def get_queryset(self) -> QuerySet[Token]:
        return services.tokens_seen_by(self.user) if self.user.is_authenticated else Token.objects.none()

    @extend_schema(request=NewTokenSerializer, responses={201: CreatedTokenSerializer})
    def create(self, request: Request) -> Response:
        fields = self.valid(NewTokenSerializer)
        owner = fields.pop("user", self.user)
        if owner != self.user and not has_role(self.user, Role.ADMINISTRATOR):
            raise PermissionDenied(refusal(self.user, Role.ADMINISTRATOR))
        if isinstance(request.auth, Token) and request.auth.expires_at:
            # Or a token that expires could give itself an heir that does not.
            limit = request.auth.expires_at
            fields["expires_at"] = min(fields.get("expires_at") or limit, limit)
        token, secret = services.create_token(owner, **fields)
        return Response({**TokenSerializer(token).data, "token": secret}, 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        return Response(TokenSerializer(services.revoke_token(self.get_object())).data)


router = SimpleRouter()
router.register("users", UserViewSet)
router.register("tokens", TokenViewSet)
urlpatterns = router.urls
