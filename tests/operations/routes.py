from tests.routes import ANYONE, Route

ROUTES = {"healthz": Route(ANYONE)}
