from importlib import import_module

from django.apps import AppConfig


class PlantConfig(AppConfig):
    name = "reliability_app.plant"

    def ready(self) -> None:
        import_module(f"{self.name}.revisions")
