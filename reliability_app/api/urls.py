from django.urls import include, path

from reliability_app.api import views
from reliability_app.api.v1.routing import ROOT

urlpatterns = [
    path("api-tokens/", views.list_tokens, name="api_tokens"),
    path("api-tokens/<int:pk>/revoke/", views.revoke_token, name="api_token_revoke"),
    path(f"{ROOT}docs", views.show_reference, name="api_docs"),
    path(ROOT, include("reliability_app.api.v1.urls")),
]
