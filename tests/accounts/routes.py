from reliability_app.accounts import first_admin
from tests import make
from tests.routes import ADMINS, ANYONE, Route


def first_admin_token(plant):
    return [first_admin.path().split("/")[-2]]


ROUTES = {
    "sign_in": Route(ANYONE),
    "sign_out": Route(None, post=ANYONE - {"stranger"}),
    # Once an admin exists the link is gone, for that admin too.
    "first_admin": Route(ANYONE - ADMINS, first_admin_token),
    "users": Route(ADMINS),
    "user_add": Route(ADMINS),
    "user_edit": Route(ADMINS, lambda plant: [make.user("operator").pk]),
}
