from django.contrib.auth.views import LogoutView
from django.urls import path

from reliability_app.accounts import signing_in, views

urlpatterns = [
    path("sign-in/", signing_in.SignIn.as_view(), name="sign_in"),
    path("sign-out/", LogoutView.as_view(), name="sign_out"),
    path("password/", signing_in.ask_for_reset_link, name="password_forgotten"),
    path("password/<uidb64>/<token>/", signing_in.ChoosePassword.as_view(), name="password_reset"),
    path("account/", views.show_account, name="account"),
    path("first-admin/<str:token>/", views.make_first_admin, name="first_admin"),
    path("setup/users/", views.list_users, name="users"),
    path("setup/users/add/", views.edit_user, name="user_add"),
    path("setup/users/<int:pk>/", views.edit_user, name="user_edit"),
    path("setup/users/<int:pk>/reset-link/", views.make_reset_link, name="user_reset_link"),
]
