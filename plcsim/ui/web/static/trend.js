// Which signals the chart shows, and fetching their past. plcsim keeps that, so it is there for a page that opens late.

import { chartOf } from "./chart.js";
import { find, html, onChange } from "./dom.js";
import { request } from "./link.js";

const SHOWN_AT_FIRST = 10;
const MOST_SHOWN = 16;
const SHORTEST_REST = 250;

export class Trend {
  #tags = {};
  #signals = [];
  // What the operator has ticked or unticked. Any other signal shows if it is among the first.
  #choices = new Map();
  #nextAt = 0;
  #drawnFor = "";

  constructor() {
    find("#choose").onclick = ({ target }) => {
      find("#signals").hidden = !find("#signals").hidden;
      target.setAttribute("aria-expanded", !find("#signals").hidden);
    };
    find("#signals").onchange = ({ target }) => {
      this.#choices.set(target.value, target.checked);
      this.#tick();
    };
  }

  get #chosen() {
    return this.#signals.filter((name, at) => this.#choices.get(name) ?? at < SHOWN_AT_FIRST).slice(0, MOST_SHOWN);
  }

  layOut(layout) {
    [this.#tags, this.#signals, this.#drawnFor] = [layout.tags, layout.signals, ""];
    this.#list(layout.signals);
  }

  async show(state) {
    const [chart, names, span] = [find("#chart"), this.#chosen, find("#span").value];
    const width = chart.clientWidth;
    const subject = JSON.stringify([state.time, state.stale, state.events.at(-1)?.id, names, span, width]);
    if (subject === this.#drawnFor || performance.now() < this.#nextAt || document.hidden) return;
    if (!names.length) return chart.replaceChildren(html("p", { class: "aside" }, "No signal is chosen."));
    const [began, tags] = [performance.now(), this.#tags];
    const columns = Math.min(Math.max(Math.round(width / 2), 1), 2000);
    const query = new URLSearchParams([...names.map((name) => ["name", name]), ["span", span], ["columns", columns]]);
    this.#nextAt = Infinity;
    const past = await request(`trend?${query}`, null, 5000).catch(() => ({}));
    this.#nextAt = performance.now() + Math.max(SHORTEST_REST, Math.min(2 * (performance.now() - began), 2000));
    if (!past.signals) return;
    this.#drawnFor = subject;
    chart.replaceChildren(chartOf(past, names, tags, width));
  }

  #list = onChange((signals) => {
    const boxes = signals.map((name) => html("label", {}, html("input", { type: "checkbox", value: name }), name));
    find("#signals").replaceChildren(...boxes, html("p", { class: "aside" }, "Watch a variable to have it here."));
    this.#tick();
  });

  #tick() {
    const chosen = this.#chosen;
    for (const box of find("#signals").querySelectorAll("input")) {
      box.checked = chosen.includes(box.value);
      box.disabled = !box.checked && chosen.length === MOST_SHOWN;
    }
  }
}
