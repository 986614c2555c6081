// Shows an app's frames, and sends it the user's input. The served page and the notebook's widget share this.
// messages.py checks what this sends, and stream.py builds what it receives.

const MAX_TEXT = 8192;
const BUTTON_BITS = [1, 4, 2, 8, 16]; // The bit of PointerEvent.buttons for each value of PointerEvent.button.
const WHEEL_UNITS_PER_NOTCH = [100, 3, 1]; // A wheel counts pixels, lines or pages.
const PAGE_SCROLL_MS = 400;
const BROWSER_KEYS = /^F(5|11|12)$/;
const EDITING_KEYS = /^(Key[ACXYZ]|Arrow.*|Backspace|Delete|Home|End)$/;

function append(parent, tag, style) {
  const element = parent.appendChild(document.createElement(tag));
  element.style.cssText = style;
  return element;
}

class View {
  #root;
  #canvas;
  #keyboard;
  #status;
  #send;
  #setTitle;
  #buttons = 0;
  #pageScrolled = -Infinity;
  #painting = Promise.resolve();
  #listeners = new AbortController();
  #observer = new ResizeObserver(() => this.sendSize());

  constructor(parent, { send, setTitle }) {
    this.#send = send;
    this.#setTitle = setTitle;
    this.#root = append(parent, "div", "position: relative; height: 100%; overflow: hidden; background: #14161c");
    this.#root.className = "vkrender";
    this.#root.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take keys such as A and X for itself.
    const fill = "position: absolute; inset: 0; width: 100%; height: 100%";
    this.#canvas = append(this.#root, "canvas", `${fill}; object-fit: contain; touch-action: none`);
    this.#canvas.role = "img";
    // Only a text field gets pasted text, and the characters of dead keys and input methods.
    this.#keyboard = append(this.#root, "textarea", "position: absolute; opacity: 0; pointer-events: none");
    Object.assign(this.#keyboard, { inputMode: "none", spellcheck: false, ariaLabel: "Keys for the 3D view" });
    this.#status = append(
      this.#root,
      "div",
      `position: absolute; left: 50%; top: 16px; translate: -50%; max-width: 80%; padding: 8px 14px; color: white;
       background: #2a2e3a; border-radius: 6px; font: 14px system-ui, sans-serif; white-space: pre-wrap`,
    );
    this.#status.role = "status";
    this.setStatus("Waiting for the first frame…");
    this.#listenToPointer();
    this.#listenToKeyboard();
    this.#followPixelRatio();
    this.#observer.observe(this.#root);
  }

  focus() {
    this.#keyboard.focus({ preventScroll: true });
  }

  setStatus(text) {
    this.#status.textContent = text;
    this.#status.hidden = !text;
  }

  close() {
    this.#listeners.abort();
    this.#observer.disconnect();
  }

  sendSize() {
    const scale = devicePixelRatio;
    const bounds = this.#root.getBoundingClientRect();
    const [width, height] = [bounds.width, bounds.height].map((side) => Math.round(side * scale));
    if (width && height) this.#send({ type: "size", width, height, scale });
  }

  receive(message, data) {
    if (message.type === "frame") {
      this.#painting = this.#painting.then(() => this.#paint(message, data)).catch(console.error);
    } else if (message.type === "title") {
      this.#canvas.ariaLabel = message.text;
      this.#setTitle?.(message.text);
    } else if (message.type === "copy") {
      this.#copy(message.text);
    } else if (message.type === "end") {
      this.close();
      this.#painting.then(() => this.setStatus(message.text));
    }
  }

  async #paint({ width, height, x, y, sharp }, data) {
    try {
      const canvas = this.#canvas;
      const patch = await createImageBitmap(new Blob([data]));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      canvas.getContext("2d", { alpha: false }).drawImage(patch, x, y);
      patch.close();
      Object.assign(canvas.dataset, { sharp, frames: Number(canvas.dataset.frames ?? 0) + 1 });
      this.setStatus("");
    } finally {
      // The next frame waits for this. A hidden tab runs no animation frames, so it costs the server nothing.
      const acknowledge = () => this.#send({ type: "ack" });
      document.hidden ? requestAnimationFrame(acknowledge) : acknowledge();
    }
  }

  async #copy(text) {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // Safari refuses a write that no click is waiting for, and a page on plain HTTP has no clipboard.
      prompt("The browser did not allow copying. Copy this text:", text);
    }
  }

  #on(target, type, listener) {
    target.addEventListener(type, listener, { signal: this.#listeners.signal, passive: target === window });
  }

  #followPixelRatio() {
    const options = { signal: this.#listeners.signal, once: true };
    const follow = () => (this.sendSize(), this.#followPixelRatio());
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", follow, options);
  }

  #listenToPointer() {
    const canvas = this.#canvas;
    this.#on(canvas, "pointerdown", (event) => {
      this.focus();
      canvas.setPointerCapture(event.pointerId);
    });
    for (const type of ["pointerdown", "pointermove", "pointerup"]) {
      this.#on(canvas, type, (event) => event.isPrimary && this.#sendPointer(event));
    }
    this.#on(canvas, "pointercancel", () => this.#releaseAll());
    this.#on(canvas, "pointerleave", () => this.#send({ type: "leave" }));
    for (const type of ["mousedown", "mouseup", "contextmenu"]) {
      this.#on(canvas, type, (event) => (event.preventDefault(), event.stopPropagation()));
    }
    this.#on(window, "wheel", (event) => (this.#pageScrolled = event.timeStamp));
    this.#on(canvas, "wheel", (event) => {
      if (event.timeStamp - this.#pageScrolled < PAGE_SCROLL_MS) return; // A notebook is scrolling past.
      event.preventDefault();
      event.stopPropagation();
      this.#sendPosition(event);
      this.#send({ type: "scroll", notches: -event.deltaY / WHEEL_UNITS_PER_NOTCH[event.deltaMode] });
    });
  }

  // A position is a fraction of the image, which may have another view's size and so not fill the canvas.
  #sendPosition({ clientX, clientY }) {
    const { width, height } = this.#canvas;
    const bounds = this.#canvas.getBoundingClientRect();
    const zoom = Math.min(bounds.width / width, bounds.height / height);
    const x = (clientX - bounds.left - bounds.width / 2) / (zoom * width) + 0.5;
    const y = (clientY - bounds.top - bounds.height / 2) / (zoom * height) + 0.5;
    this.#send({ type: "move", x, y });
  }

  #sendPointer(event) {
    this.#sendPosition(event);
    // While one button is down, the others come as moves.
    const bit = BUTTON_BITS[event.button] ?? 0;
    if ((event.buttons ^ this.#buttons) & bit) {
      this.#buttons ^= bit;
      const type = event.buttons & bit ? "press" : "release";
      this.#send({ type, button: event.button, seconds: (performance.timeOrigin + event.timeStamp) / 1000 });
    }
  }

  #releaseAll() {
    this.#buttons = 0;
    this.#send({ type: "blur" });
  }

  #listenToKeyboard() {
    const keyboard = this.#keyboard;
    this.#on(keyboard, "keydown", (event) => this.#sendKeyDown(event));
    this.#on(keyboard, "keyup", ({ code, key }) => {
      // On macOS, a key that comes up while Command is down has no event.
      key === "Meta" ? this.#releaseAll() : this.#send({ type: "release", code });
    });
    for (const type of ["input", "compositionend"]) {
      this.#on(keyboard, type, ({ isComposing }) => {
        if (isComposing || !keyboard.value) return;
        this.#send({ type: "text", text: keyboard.value.slice(0, MAX_TEXT) });
        keyboard.value = "";
      });
    }
    this.#on(keyboard, "paste", (event) => {
      event.preventDefault();
      this.#send({ type: "paste", text: event.clipboardData.getData("text/plain").slice(0, MAX_TEXT) });
    });
    this.#on(keyboard, "blur", () => this.#releaseAll());
  }

  #sendKeyDown(event) {
    const { code, key } = event;
    if (event.isComposing || (key === "Tab" && event.shiftKey)) return; // Shift+Tab leaves the view.
    const isShortcut = (event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph");
    if (isShortcut && (key.toLowerCase() === "v" || (code === "KeyV" && key > "~"))) return; // A paste follows.
    if (!event.repeat) this.#send({ type: "press", code });
    if (isShortcut ? !EDITING_KEYS.test(code) : BROWSER_KEYS.test(code) || key === "Dead" || key === "Process") return;
    event.preventDefault();
    event.stopPropagation();
    if (!isShortcut && [...key].length === 1) this.#send({ type: "text", text: key });
  }
}
