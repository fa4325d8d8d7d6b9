// The link to plcsim: frames come over a WebSocket, and requests go as HTTP. Every address is relative, so has the token.

export const API = "api/v1/";

const SILENCE = 3000;
const RETRY = 1000;
const PATIENCE = 15000;

// Gives the answer's JSON, whatever its status. Throws if there is none.
export async function request(path, body, patience = PATIENCE) {
  const ending = new AbortController();
  const timer = setTimeout(() => ending.abort(), patience);
  // With no referrer at all, some browsers send "null" as the Origin. This one has no path, so no token.
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, referrerPolicy: "strict-origin" };
  try {
    const response = await fetch(API + path, { signal: ending.signal, ...(body && { ...post, body: JSON.stringify(body) }) });
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

export class Link {
  // "opening", "live", "lost", "full" or "other-token"
  status = "opening";
  #socket = null;
  #heardAt = 0;
  #frameAt = Date.now();

  constructor({ onLayout, onState, onStatus, wantedDrawings }) {
    Object.assign(this, { onLayout, onState, onStatus, wantedDrawings });
    setInterval(() => this.#look(), 250);
    this.#open();
  }

  // By the wall clock, which goes on while a tablet sleeps.
  get silence() {
    return Math.abs(Date.now() - this.#frameAt);
  }

  get isLive() {
    return this.status === "live" && this.silence < SILENCE;
  }

  #open() {
    const socket = new WebSocket(new URL(`${API}stream`, location.href).href.replace(/^http/, "ws"));
    let isFirst = true;
    this.#socket = socket;
    this.#heardAt = Date.now();
    socket.onclose = () => this.#lose();
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.type === "layout") this.onLayout(message);
      if (message.type !== "state") return;
      this.onState(message, isFirst);
      isFirst = false;
      this.#heardAt = this.#frameAt = Date.now();
      this.#become("live");
      socket.send(JSON.stringify({ drawings: this.wantedDrawings() }));
    };
  }

  #look() {
    if (this.#socket && Math.abs(Date.now() - this.#heardAt) > SILENCE) this.#lose();
    if (this.status !== "live") this.onStatus();
  }

  async #lose() {
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = null;
    if (this.status === "live") this.#become("lost");
    // A WebSocket does not tell why it failed. And browsers delay one that has failed often, but no request.
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, RETRY));
      const about = await request("about", null, SILENCE).catch(() => ({}));
      this.#become(about.error === "bad_token" ? "other-token" : about.room === false ? "full" : "lost");
      if (about.room) return this.#open();
    }
  }

  #become(status) {
    if (status === this.status) return;
    this.status = status;
    this.onStatus();
  }
}
