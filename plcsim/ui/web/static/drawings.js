// The blocks' drawings. The page knows only that a part has a state, and perhaps a text.

import { find, html, onChange, setAttribute, setText } from "./dom.js";
import { request } from "./link.js";

const OPEN_AT_FIRST = 3;
const LONGEST_LAYOUT = 600000;
const SMALLEST_SCALE = 0.6;

class Block {
  #parts = null;
  #isAsked = false;

  constructor({ id, name, kind, plant }, isOpen) {
    this.id = id;
    this.name = name;
    this.sheet = html("div", { class: "sheet live", tabindex: 0, role: "group", "aria-label": `Drawing of ${name}` });
    const summary = html("summary", {}, html("span", { class: "name" }, name), html("small", {}, kind, plant && " · plant"));
    this.element = html("details", { open: isOpen ? "" : null }, summary, this.sheet);
  }

  show(looks) {
    if (!this.element.open && !this.#parts) return;
    if (!this.#parts) return this.#load();
    for (const part of this.#parts) {
      const look = looks?.[part.dataset.part];
      setAttribute(part, "data-state", looks ? (look?.state ?? "off") : "unknown");
      if (typeof look?.text === "string") setText(part, look.text);
    }
  }

  async #load() {
    if (this.#isAsked) return;
    this.#isAsked = true;
    setText(this.sheet, "Laying out…");
    const answer = await request(`drawings/${this.id}`, null, LONGEST_LAYOUT).catch(() => ({}));
    if (!answer.svg) {
      setText(this.sheet, answer.message ?? "Laying out…");
      if (answer.error !== "internal") setTimeout(() => (this.#isAsked = false), 1000);
      return;
    }
    const picture = document.adoptNode(new DOMParser().parseFromString(answer.svg, "image/svg+xml").documentElement);
    // It shrinks to fit, but scrolls rather than become illegible.
    picture.style.minWidth = `${picture.getAttribute("width") * SMALLEST_SCALE}px`;
    this.sheet.replaceChildren(picture);
    this.#parts = picture.querySelectorAll("[data-part]");
    this.show(null);
  }
}

export class Drawings {
  #blocks = [];

  get wanted() {
    return this.#blocks.filter((block) => block.element.open).map((block) => block.id);
  }

  layOut(layout) {
    this.#rebuild(layout.drawings);
  }

  show(state) {
    for (const block of this.#blocks) block.show(state.drawings[block.id]);
  }

  #rebuild = onChange((drawings) => {
    const wasOpen = new Map(this.#blocks.map((block) => [block.name, block.element.open]));
    const first = drawings.filter((each) => !each.plant).slice(0, OPEN_AT_FIRST);
    this.#blocks = drawings.map((each) => new Block(each, wasOpen.get(each.name) ?? first.includes(each)));
    find("#blocks").replaceChildren(...this.#blocks.map((block) => block.element));
    find("#logic").hidden = !drawings.length;
  });
}
