from tests.app.conftest import desktop, x_server

__all__ = ["desktop", "x_server"]
