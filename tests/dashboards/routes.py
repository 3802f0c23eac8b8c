from tests.routes import READERS, SIGNED_IN, Route

ROUTES = {
    "home": Route(SIGNED_IN),
    "dashboard": Route(READERS),
    "line": Route(READERS, lambda plant: [plant.line.pk]),
    "machine": Route(READERS, lambda plant: [plant.machine.pk]),
}
