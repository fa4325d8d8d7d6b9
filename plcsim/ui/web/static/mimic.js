// The user's SVG. It stays in a frame that runs no script and takes no input: its switches are our buttons, laid over it.

import { find, html, onChange, setAttribute, setText } from "./dom.js";
import { API } from "./link.js";
import { unknownValue } from "./tags.js";

export class Mimic {
  #bindings = [];
  #switches = [];
  #looks = [];
  #reload = null;

  constructor(operator) {
    this.operator = operator;
    new ResizeObserver(() => this.#placeSwitches()).observe(find("#stage"));
  }

  layOut(layout) {
    const isOpen = ({ role, tags }) => ["switch", "button"].includes(role) && tags.length > 0 && !layout.tags[tags[0]].unwritable;
    this.#rebuild([layout.mimic, layout.mimic?.bindings.map((each) => !layout.read_only && isOpen(each))]);
  }

  show(state) {
    this.#looks = state.mimic;
    this.#reload?.();
    const unknown = new Set(this.#bindings.filter((_, at) => state.mimic[at] === null).map((each) => each.target));
    this.#bindings.forEach(({ role, target }, at) => {
      const look = state.mimic[at];
      setAttribute(target, "data-unknown", unknown.has(target) ? "" : null);
      if (role === "lamp") setAttribute(target, "data-state", look === null ? "unknown" : look ? "on" : "off");
      if (role === "show") setAttribute(target, "data-hidden", look === false ? "" : null);
      if (role === "text") setText(target, look ?? "?");
      if (role === "level") target.style.clipPath = `inset(${100 - (look ?? 1) * 100}% 0 0 0) fill-box`;
    });
    for (const { button, role, at } of this.#switches) setAttribute(button, "aria-checked", role === "switch" ? state.mimic[at] === true : null);
    this.#placeSwitches();
  }

  #rebuild = onChange(([mimic, areOpen]) => {
    find("#mimic").hidden = !mimic;
    find("#stage").style.setProperty("--shape", mimic ? mimic.width / mimic.height : 1);
    this.#looks = mimic?.bindings.map(() => null);
    this.#load(mimic, areOpen);
  });

  #load(mimic, areOpen) {
    const stage = find("#stage");
    [this.#bindings, this.#switches, this.#reload] = [[], [], null];
    stage.replaceChildren();
    if (!mimic) return;
    const frame = html("iframe", { sandbox: "allow-same-origin", title: "Mimic", tabindex: -1, src: `${API}mimic` });
    frame.onload = () => {
      const numbered = [...(frame.contentDocument?.querySelectorAll("[data-mimic]") ?? [])];
      const targets = new Map(numbered.map((element) => [Number(element.dataset.mimic), element]));
      // The link failed, or the file has changed since the layout. The next frame that comes tries again.
      if (frame.contentDocument?.documentElement.dataset.id !== mimic.id) {
        this.#reload = () => this.#load(mimic, areOpen);
        return;
      }
      this.#bindings = mimic.bindings.map((binding) => ({ ...binding, target: targets.get(binding.element) }));
      this.#switches = this.#bindings.flatMap((binding, at) => (areOpen[at] ? [this.#switch(binding, at)] : []));
      stage.append(...this.#switches.map((each) => each.button));
      // As it was drawn, every lamp is on.
      this.show({ mimic: this.#looks });
      frame.classList.add("ready");
    };
    stage.append(frame);
  }

  #switch({ role, target, tags: [name] }, at) {
    const button = html("button", { class: "order", role, "aria-label": `${name}, on the mimic`, title: name });
    button.setAttribute("aria-disabled", Boolean(this.operator.whyBlocked()));
    button.onclick = () => {
      if (role === "button") return this.operator.push(name);
      const isOn = this.#looks[at];
      return isOn === null ? this.operator.tell(unknownValue(name)) : this.operator.write(name, !isOn);
    };
    return { button, role, target, name, at };
  }

  #placeSwitches() {
    const placed = [];
    for (const { button, target, name } of this.#switches) {
      const box = target.getBoundingClientRect();
      const [x, y] = [box.left + box.width / 2, box.top + box.height / 2];
      // draw.io links a shape and its label one by one.
      const isCovered = placed.some(([other, its]) => other === name && x > its.left && x < its.right && y > its.top && y < its.bottom);
      button.hidden = isCovered || !(box.width || box.height) || target.closest("[data-hidden]") !== null;
      if (!button.hidden) placed.push([name, box]);
      Object.assign(button.style, { left: `${x}px`, top: `${y}px`, width: `${box.width}px`, height: `${box.height}px` });
    }
  }
}
