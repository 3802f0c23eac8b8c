from django.urls import path

from reliability_app.operations import views

urlpatterns = [
    path("healthz", views.check_health, name="healthz"),
    path("status/", views.show_status, name="status"),
]
