// Giving orders: whether one may be given, its confirmation, and telling what came of it.

import { find, html } from "./dom.js";
import { request } from "./link.js";

const MARKS = { done: "✓ Done", refused: "✕ Refused", failed: "✕ Failed", unknown: "? Not known", sent: "… Sent" };
const noAnswer = (what) => ({ result: "unknown", message: `No answer came for ${what}. Look at it before you try again.` });
const SHOWN_FOR = { done: 4000, refused: 12000 };

export class Operator {
  #dialog = find("#question");
  #fading = 0;
  #passing = null;

  // `whyBlocked` gives a reason or nothing, and `stamp` that of the values on the screen.
  constructor(whyBlocked, stamp) {
    Object.assign(this, { whyBlocked, stamp });
  }

  async write(name, value) {
    let answer = await this.#send("write", { name, value });
    if (answer.error === "needs_confirmation") {
      this.tell(null);
      if (!(await this.#confirmed(answer.question))) return { result: "cancelled" };
      answer = await this.#send("write", { name, value, confirmed: true });
    }
    this.tell(answer);
    return answer;
  }

  async push(name) {
    this.tell(await this.#send("push", { name }));
  }

  async setClock(action, speed) {
    const answer = await this.#send("clock", { action, speed });
    this.tell(answer.result === "done" ? null : answer);
  }

  async watch(name, watched) {
    const answer = await request("watch", { name, watched }).catch(() => noAnswer(`watching ${name}`));
    this.tell(answer);
    return answer;
  }

  // A question is about the values that were shown when it was put.
  dropQuestion() {
    if (!this.#dialog.open) return;
    this.#dialog.close("no");
    this.tell({ result: "refused", message: this.whyBlocked() });
  }

  // An outcome that is bad or unknown stays until it is dismissed, whatever is told after it.
  tell(answer) {
    clearTimeout(this.#fading);
    this.#passing?.remove();
    if (!answer) return;
    const stays = answer.result === "failed" || answer.result === "unknown";
    const dismiss = stays && html("button", {}, "Dismiss");
    const line = html("p", { "data-result": answer.result }, html("strong", {}, MARKS[answer.result]), " ", answer.message, dismiss);
    const box = find("#answer");
    [...box.children].find((each) => each.textContent === line.textContent)?.remove();
    box.append(line);
    if (stays) dismiss.onclick = () => line.remove();
    else this.#passing = line;
    if (answer.result in SHOWN_FOR) this.#fading = setTimeout(() => this.tell(null), SHOWN_FOR[answer.result]);
  }

  async #send(path, body) {
    const reason = this.whyBlocked();
    if (reason) return { result: "refused", message: reason };
    const slow = setTimeout(() => this.tell({ result: "sent", message: "Waiting for the answer." }), 400);
    const answer = await request(path, { ...body, seen: this.stamp() }).catch(() => noAnswer(body.name ?? "the clock"));
    clearTimeout(slow);
    return answer;
  }

  #confirmed([what, ...lines]) {
    const dialog = this.#dialog;
    // A second question would change the words under the operator's finger.
    if (dialog.open) return false;
    dialog.querySelector("h2").textContent = what;
    dialog.querySelector("div").replaceChildren(...lines.map((line) => html("p", {}, line)));
    dialog.returnValue = "no";
    dialog.showModal();
    return new Promise((resolve) => {
      dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
    });
  }
}
