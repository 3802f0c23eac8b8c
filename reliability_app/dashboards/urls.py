from django.urls import path

from reliability_app.dashboards import views

urlpatterns = [
    path("", views.go_home, name="home"),
    path("dashboard/", views.show_plant, name="dashboard"),
    path("lines/<int:pk>/", views.show_line, name="line"),
    path("machines/<int:pk>/", views.show_machine, name="machine"),
]
