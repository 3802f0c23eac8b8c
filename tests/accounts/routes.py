from reliability_app.accounts import first_admin
from tests import make
from tests.routes import ADMINS, ANYONE, SIGNED_IN, Route


def first_admin_token(plant):
    return [first_admin.path().split("/")[-2]]


ROUTES = {
    "sign_in": Route(ANYONE),
    "sign_out": Route(None, post=SIGNED_IN),
    # Once an admin exists the link is gone, for that admin too.
    "first_admin": Route(ANYONE - ADMINS, first_admin_token),
    "password_forgotten": Route(ANYONE),
    "password_reset": Route(ANYONE, lambda plant: ["MQ", "lapsed"]),
    "account": Route(SIGNED_IN),
    "user_reset_link": Route(None, lambda plant: [make.user("operator").pk], post=ADMINS),
    "users": Route(ADMINS),
    "user_add": Route(ADMINS),
    "user_edit": Route(ADMINS, lambda plant: [make.user("operator").pk]),
}
