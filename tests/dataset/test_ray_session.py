import sys

import pytest

import vkrender as vr
from vkrender.dataset import ray_session


@pytest.mark.parametrize(
    ("version", "advice"),
    [((3, 10, 13), "needs Python 3.11 or later, and this is 3.10"), ((3, 11, 0), r'Ray: pip install "vkrender\[ray]"')],
)
def test_the_extra_is_advised_only_where_it_installs_ray(monkeypatch, version, advice):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "ray", None)
        patch.setattr(sys, "version_info", version)
        with pytest.raises(vr.Error) as caught:
            ray_session.library()
    caught.match(advice)
