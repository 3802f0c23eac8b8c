from tests.planning.histories import clock

__all__ = ["clock"]
