from django.urls import include, path

from reliability_app.analysis.pulse import check_pulse

urlpatterns = [
    path("pulse/", check_pulse, name="pulse"),
    path("", include("reliability_app.analysis.advice.urls")),
    path("", include("reliability_app.analysis.workbench.urls")),
]
