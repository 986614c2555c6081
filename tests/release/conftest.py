import pytest

from tests.release import golden


class Drawer:
    """Keeps its renderers, so that each pipeline is compiled once."""

    def __init__(self, make_folder):
        self.renderers, self._make_folder = {}, make_folder

    def _renderer(self, case):
        key = case.samples, case.transparency
        if key not in self.renderers:
            self.renderers[key] = case.renderer()
        return self.renderers[key]

    def arrays(self, case):
        return golden.arrays_of(case.draw(self._renderer(case)), case)

    def differences(self, case, expected):
        actual = self.arrays(case)
        if found := golden.differences(actual, expected, golden.tolerance_for(self._renderer(case).device)):
            golden.save(actual, folder := self._make_folder("mismatch"), "actual")
            found.append(f"what was drawn is in {folder}")
        return found


@pytest.fixture(scope="session")
def drawer(tmp_path_factory):
    drawer = Drawer(tmp_path_factory.mktemp)
    yield drawer
    for renderer in drawer.renderers.values():
        renderer.close()
