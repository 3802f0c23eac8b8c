from django.test import Client
from django.urls import reverse

from tests import make

PASSWORD, NEW_PASSWORD = "spanner-in-the-works", "grease-the-bearings"


def person(role="operator", **fields):
    user = make.user(role)
    vars(user).update(fields)
    user.set_password(PASSWORD)
    user.save()
    return user


def sign_in(username, password=PASSWORD, client=None, **request):
    return (client or Client()).post(
        reverse("sign_in"), {"username": username, "password": password}, **request
    )


def is_signed_in(client):
    return client.get(reverse("account")).status_code == 200


def edit(admin, user, **changes):
    url = reverse("user_edit", args=[user.pk])
    drawn = {field.name: field.value() for field in admin.get(url).context["form"]} | changes
    return admin.post(url, {name: value for name, value in drawn.items() if value})
