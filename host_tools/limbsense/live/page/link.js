// The connection to `limbsense live`, and that program's clock.

const RETRY_MS = 1000;
const SILENT_S = 1.5;
const DEAD_S = 5;
const CLOCK_DRIFT = 2e-4;

const localSeconds = () => performance.now() / 1000;
const withToken = (path) => `${path}?token=${encodeURIComponent(location.hash.slice(1))}`;

export class Link {
  #offset_s = null;
  #heard_s = -Infinity;
  #socket = null;

  constructor(onOpen, onMessage) {
    let tried_s = -Infinity;
    const keepOpen = () => {
      // A link that Wi-Fi has dropped can look open for minutes.
      const dead = localSeconds() - Math.max(this.#heard_s, tried_s) > DEAD_S;
      if (this.#socket && this.#socket.readyState !== WebSocket.CLOSED && !dead) return;
      this.#socket?.close();
      tried_s = localSeconds();
      const origin = location.origin.replace("http", "ws");
      this.#socket = new WebSocket(withToken(`${origin}/api/samples`));
      this.#socket.onopen = () => {
        this.#offset_s = null;
        onOpen();
      };
      this.#socket.onmessage = (event) => onMessage(this.#stamp(JSON.parse(event.data)));
    };
    keepOpen();
    setInterval(keepOpen, RETRY_MS);
  }

  // The quickest message sets the offset, so that messages which queued on the way look old.
  #stamp(message) {
    const local_s = localSeconds();
    const drifted = (this.#offset_s ?? -Infinity) - CLOCK_DRIFT * (local_s - this.#heard_s);
    this.#offset_s = Math.max(message.now_s - local_s, drifted);
    this.#heard_s = local_s;
    return message;
  }

  get now_s() {
    return localSeconds() + (this.#offset_s ?? 0);
  }

  get connected() {
    return this.#socket.readyState === WebSocket.OPEN && localSeconds() - this.#heard_s < SILENT_S;
  }

  async post(control, body) {
    try {
      const response = await fetch(withToken(`api/${control}`), {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(body),
      });
      return { done: response.ok, text: await response.text() };
    } catch {
      return { done: false, text: "Not sent: limbsense live does not answer." };
    }
  }
}
