from tests.routes import ADMINS, ANYONE, Route

ROUTES = {"healthz": Route(ANYONE), "status": Route(ADMINS)}
