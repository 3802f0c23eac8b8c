from importlib import import_module

from django.apps import AppConfig


class AnalysisConfig(AppConfig):
    name = "reliability_app.analysis"

    def ready(self) -> None:
        import_module(f"{self.name}.tasks")
