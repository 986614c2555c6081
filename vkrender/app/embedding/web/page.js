
// The served page: one view that fills the tab, on a WebSocket that reconnects.

const GOING_AWAY = 1001;
let socket;

const view = new View(document.body, {
  send: (message) => socket?.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message)),
  setTitle: (text) => (document.title = text),
});

function connect(delay) {
  socket = new WebSocket(`ws://${location.host}/${location.search}`);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => view.sendSize();
  socket.onmessage = ({ data }) => {
    const bytes = new Uint8Array(data);
    const end = bytes.indexOf(10);
    view.receive(JSON.parse(new TextDecoder().decode(bytes.subarray(0, end))), bytes.subarray(end + 1));
    delay = 250;
  };
  socket.onclose = ({ code, reason }) => {
    if (code === GOING_AWAY) return view.setStatus("The app has ended.");
    view.setStatus(reason || "The connection was lost. Trying again…");
    setTimeout(connect, delay, Math.min(2 * delay, 4000));
  };
}

connect(250);
view.focus();
