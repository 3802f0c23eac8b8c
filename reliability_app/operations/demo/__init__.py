"""A simulated plant whose history ends now."""

import secrets

from django.core.management import call_command
from django.db import transaction

from reliability_app.accounts.models import Role, User
from reliability_app.logbook.models import Batch, FailureMode
from reliability_app.operations.demo.building import BATCH_NAME, build_plant
from reliability_app.operations.demo.plans import accept_some_advice
from reliability_app.plant.models import Site


def prepare_demo() -> tuple[str, list[str]]:
    """Build the plant unless it was built today. Gives a new password and the usernames that take it."""
    batch, site = Batch.objects.filter(name=BATCH_NAME).first(), Site.objects.order_by("pk").first()
    is_fresh = batch and site and batch.created_at >= site.start_of(site.today())
    if not is_fresh:
        modes = list(FailureMode.objects.all())
        call_command("flush", interactive=False, verbosity=0)
        with transaction.atomic():
            FailureMode.objects.bulk_create(modes)
            build_plant()
    password = secrets.token_hex(5)
    for role in Role:
        user = User.objects.filter(username=role.value).first() or User(username=role.value)
        user.name, user.role, user.is_active = f"Demo {role.value}", role, True
        user.set_password(password)
        user.save()
    if not is_fresh:
        accept_some_advice(Site.objects.get().today())
    return password, list(Role.values)
