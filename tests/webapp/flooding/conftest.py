from tests.webapp.tsunami.conftest import guerrero

__all__ = ["guerrero"]
