
// The notebook's widget. All views of one widget share its messages, so each message names its view.

export default {
  render({ model, el }) {
    const name = Math.random().toString(36).slice(2);
    const [width, height] = model.get("size");
    const box = append(el, "div", `width: ${width}px; max-width: 100%; aspect-ratio: ${width} / ${height}`);
    const send = (message) => model.send({ ...message, view: name });
    const view = new View(box, { send });
    const receive = (message, buffers) => message.view === name && view.receive(message, buffers[0]);
    const showEnding = () => model.get("ending") && view.receive({ type: "end", text: model.get("ending") });
    const leave = () => send({ type: "close" });
    model.on("msg:custom", receive);
    model.on("change:ending", showEnding);
    addEventListener("pagehide", leave);
    showEnding();
    return () => {
      removeEventListener("pagehide", leave);
      view.close();
      leave();
    };
  },
};
