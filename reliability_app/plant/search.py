from django.db.models import Q, QuerySet

from reliability_app.common.names import holding, match_key
from reliability_app.plant.models import Machine


def matching(machines: QuerySet[Machine], text: str) -> QuerySet[Machine]:
    """The machines whose tag holds the text, or whose tag, name, type and line hold all its words."""
    text = text.replace("\0", "")[:200]
    every_word = Q()
    for word in text.split()[:8]:
        key = match_key(word)
        every_word &= (
            Q(key__contains=key)
            | holding("name", word)
            | Q(type__key__contains=key)
            | Q(line__key__contains=key)
        )
    return machines.filter(Q(key__contains=match_key(text)) | every_word) if text.strip() else machines
