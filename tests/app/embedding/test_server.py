"""The server, seen from a plain HTTP client and a plain WebSocket client."""

import http.client
import io
import json
import socket
import sys
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest
from PIL import Image
from websockets import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import vkrender as vr
from tests.app.browsing import PATIENCE, serving, serving_python
from tests.app.embedding import probe
from tests.app.embedding.probe import COLORS, NOISE
from vkrender.cli import main


class Client:
    def __init__(self, connection):
        self.connection = connection

    def send(self, kind, **fields):
        self.connection.send(json.dumps({"type": kind, **fields}))

    def tap(self, code):
        self.send("press", code=code)
        self.send("release", code=code)

    def frame(self, acknowledges=True):
        """Return the next frame's header and pixels."""
        while True:
            line, _, data = self.connection.recv(PATIENCE).partition(b"\n")
            if (header := json.loads(line))["type"] == "frame":
                break
        if acknowledges:
            self.send("ack")
        with Image.open(io.BytesIO(data)) as image:
            return header | {"format": image.format}, np.asarray(image)

    def color(self, acknowledges=True):
        return tuple(self.frame(acknowledges)[1][0, 0])


def open_socket(url, **options):
    return connect(url.replace("http", "ws", 1), proxy=None, max_size=None, open_timeout=PATIENCE, **options)


@contextmanager
def joined(server, width=64, height=48):
    with open_socket(server.url) as connection:
        client = Client(connection)
        client.send("size", width=width, height=height, scale=1)
        yield client


def get(server, target, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)) as connection:
        connection.request("GET", target, headers=headers)
        return connection.getresponse().status


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """A server for the tests that leave its app as it is."""
    with serving_python(probe.__file__, "browser", tmp_path_factory.mktemp("shared") / "log") as server:
        server.query = server.url[server.url.index("?") :]
        yield server


def test_it_listens_on_loopback_only(shared):
    sockets = pytest.importorskip("psutil").Process(shared.process.pid).net_connections()
    assert [tuple(each.laddr) for each in sockets if each.status == "LISTEN"] == [("127.0.0.1", shared.port)]


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%ff%00", "{}x", "{}&token=wrong"])
def test_the_page_and_the_socket_need_the_token(shared, query):
    query = query.format(shared.query)
    assert get(shared, "/" + query) == 403
    with pytest.raises(InvalidStatus, match="403"), open_socket(f"http://127.0.0.1:{shared.port}/{query}"):
        pass


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9", 200),
        ("127.0.0.1", 200),
        ("[::1]:9", 200),
        ("example.test", 403),
        ("localhost.example.test", 403),
    ],
)
def test_the_host_is_loopback_on_any_port(shared, host, status):
    assert get(shared, "/" + shared.query, Host=host) == status


@pytest.mark.parametrize("origin", ["http://example.test", "null", "http://127.0.0.1:9", "http://127.0.0.1"])
def test_other_origins_are_refused(shared, origin):
    assert get(shared, "/" + shared.query, Origin=origin) == 403
    with pytest.raises(InvalidStatus, match="403"), open_socket(shared.url, origin=origin):
        pass


def test_a_tunnel_may_use_another_port(shared):
    with (
        socket.create_connection(("127.0.0.1", shared.port)) as tunnel,
        open_socket("http://localhost:9/" + shared.query, sock=tunnel, origin="http://localhost:9") as connection,
    ):
        client = Client(connection)
        client.send("size", width=64, height=48, scale=1)
        assert client.color() == COLORS[0]


@pytest.mark.parametrize("path", ["/client.js", "/pyproject.toml", "/../pyproject.toml", "//"])
def test_no_file_is_served(shared, path):
    assert get(shared, path + shared.query) == 404


def test_a_long_message_closes_only_its_connection(shared):
    with joined(shared) as other, open_socket(shared.url) as connection:
        connection.send(" " * 65537)
        with pytest.raises(ConnectionClosed, match="1009"):
            connection.recv(PATIENCE)
        assert other.color() == COLORS[0]


@pytest.mark.parametrize(("asked", "drawn"), [((76800, 43200), (3840, 2160)), ((8192, 2), (4096, 1)), ((1, 1), (1, 1))])
def test_the_image_size_is_capped(shared, asked, drawn):
    with joined(shared, *asked) as client:
        assert client.frame()[1].shape[1::-1] == drawn


def test_clients_are_capped(server):
    with ExitStack() as stack:
        clients = [stack.enter_context(joined(server)) for _ in range(8)]
        assert [each.color() for each in clients] == [COLORS[0]] * 8
        with open_socket(server.url) as ninth, pytest.raises(ConnectionClosed, match="8 tabs"):
            ninth.recv(PATIENCE)
        clients[0].tap("KeyN")
        assert [each.color() for each in clients] == [COLORS[1]] * 8


def test_bad_messages_and_dropped_connections_lose_nothing(server, log):
    with joined(server) as client:
        client.frame()
        for message in (
            *("", "{", "null", "[]", "[" * 60000, b"\xff\xfe\x00", '{"type": []}', '{"type": "size"}'),
            '{"type": "size", "width": NaN, "height": 1, "scale": 1}',
            '{"type": "size", "width": -5, "height": "1", "scale": 0}',
            '{"type": "move", "x": Infinity, "y": 0}',
            '{"type": "scroll", "notches": 1' + "0" * 5000 + "}",
            '{"type": "press", "code": {}}',
            '{"type": "press", "code": "NoSuchKey"}',
            '{"type": "press", "button": 99, "seconds": 0}',
            '{"type": "paste", "text": "\\ud800\\u0000"}',
            '{"type": "drop", "paths": ["model.glb"]}',
        ):
            client.connection.send(message)
        client.tap("KeyN")
        assert client.color() == COLORS[1]
        client.send("press", code="KeyW")
        log.wait("pressed", "w")
        client.connection.socket.shutdown(socket.SHUT_RDWR)
        log.wait("released", "w")
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall(b"\x16\x03 not HTTP\r\n\r\n")
    with joined(server) as client:
        assert client.color() == COLORS[1]
    assert server.errors() == ""


def test_a_slow_client_gets_the_newest_frame_and_delays_no_other(server):
    with joined(server) as slow, joined(server) as fast:
        assert slow.color(acknowledges=False) == fast.color() == COLORS[0]
        for color in COLORS[1:4]:
            fast.tap("KeyN")
            assert fast.color() == color
        slow.send("ack")
        assert slow.color() == COLORS[3]


def test_the_image_sharpens_and_then_nothing_is_drawn_or_sent(server, log):
    with joined(server, 400, 400) as client:
        while not client.frame()[0]["sharp"]:
            pass
        client.tap("KeyS")
        (moving, blurred), (still, sharp) = client.frame(), client.frame()
        assert (moving["format"], still["format"]) == ("JPEG", "PNG")
        assert blurred.shape == NOISE.shape  # Only the part that changed is sent.
        assert np.array_equal(sharp, NOISE)
        drawn = log.having("drawn")
        client.send("move", x=0.5, y=0.5)
        log.wait_for_updates(4)
        assert log.having("drawn") == drawn
        with pytest.raises(TimeoutError):
            client.connection.recv(0)


def test_a_demo_is_served_with_a_token_of_its_own_and_saved_at_the_end(shared, tmp_path):
    with serving("demo", "sky", "-o", tmp_path / "last.png") as server, joined(server) as client:
        assert get(server, "/" + shared.query) == 403
        assert client.frame()[1].std() > 5
    with Image.open(tmp_path / "last.png") as image:
        assert image.size == (64, 48)


def test_counted_frames_need_no_client(log, capsys):
    probe.Probe(log.path).run(serve=0, frames=3)
    assert capsys.readouterr().out.startswith("http://127.0.0.1:")
    assert (len(log.having("drawn")), len(log.having("cleaned"))) == (3, 1)


def test_a_busy_port_is_named(shared, capsys):
    assert main(["view", "--serve", str(shared.port)]) == 1
    assert f"port {shared.port} is in use. Choose another, or 0" in capsys.readouterr().err


@pytest.mark.parametrize("port", ["-1", "65536", "model.glb"])
def test_a_bad_port_is_a_usage_error(port, capsys):
    assert main(["view", "--serve", port]) == 2
    assert "is not a port" in capsys.readouterr().err


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "websockets", None)
    with pytest.raises(vr.Error, match=r'needs websockets. Run: pip install "vkrender\[viewer\]"'):
        vr.App().run(serve=0)
