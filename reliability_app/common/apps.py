from django.apps import AppConfig
from django.db.backends.signals import connection_created

from reliability_app.common.sqlite import wait_attentively


class CommonConfig(AppConfig):
    name = "reliability_app.common"

    def ready(self) -> None:
        connection_created.connect(wait_attentively)
