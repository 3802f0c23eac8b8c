from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from reliability_app.accounts import views

urlpatterns = [
    path("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), name="sign_in"),
    path("sign-out/", LogoutView.as_view(), name="sign_out"),
    path("first-admin/<str:token>/", views.make_first_admin, name="first_admin"),
    path("setup/users/", views.list_users, name="users"),
    path("setup/users/add/", views.edit_user, name="user_add"),
    path("setup/users/<int:pk>/", views.edit_user, name="user_edit"),
]
