// The bar at the top: what runs and how, the simulation's controls, and the banner for a lost link.

import { clock, find, html, onChange, setAttribute, setText } from "./dom.js";

const MODES = {
  run: "▶ RUN",
  online: "● ONLINE",
  paused: "❚❚ PAUSED",
  seeking: "» SEEKING",
  stop: "■ STOP",
  halted: "■ HALTED",
  waiting: "… WAITING",
  no_link: "✕ NO LINK",
  refused: "✕ REFUSED",
};
const SPEEDS = [0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100, 1000, "max"];
const SOURCES = { simulation: "Simulation", virtual: "Virtual S7-1200" };
const NOT_CURRENT = "The values shown are not current, and nothing can be written.";

export class Header {
  #state = null;

  constructor(operator) {
    find("#pause").onclick = () => operator.setClock(this.#state.mode === "paused" ? "run" : "pause");
    find("#step").onclick = () => operator.setClock("step");
    find("#next-event").onclick = () => operator.setClock("next_event");
    find("#speed").onchange = async ({ target }) => {
      await operator.setClock("speed", target.value);
      // If it was refused, no frame brings another speed.
      setTimeout(() => (target.value = this.#state.speed), 500);
    };
  }

  layOut(layout) {
    const { source, files } = layout;
    const name = files.length ? files[0] + (files.length > 1 ? ` +${files.length - 1}` : "") : "Inputs and outputs";
    this.name = name;
    setText(find("h1"), name);
    const pace = source.cycle ? `cycle ${source.cycle} ms` : `read every ${source.interval} ms`;
    setText(find("#source"), `${SOURCES[source.kind] ?? `PLC ${source.name}`} · ${pace}`);
    find("#clock").hidden = source.kind !== "simulation" || layout.read_only;
    this.isReadOnly = layout.read_only;
  }

  show(state) {
    this.#state = state;
    setText(find("#time"), clock(state.time));
    setText(find("#pause"), state.mode === "paused" ? "Run" : "Pause");
    this.#showSpeed(state.speed);
    const violated = state.properties.filter((each) => each.verdict === "violated").length;
    this.#showFlags([
      this.isReadOnly && ["plain", "Read-only"],
      this.isReadOnly && ![null, 1].includes(state.speed) && ["plain", `Speed ${state.speed}`],
      state.forced.length && ["warning", `${state.forced.length} forced`],
      state.behind && ["warning", `${(state.behind / 1000).toFixed(0)} s behind`],
      violated && ["alarm", `✕ ${violated} violated`],
    ]);
  }

  showLink(link) {
    const state = this.#state;
    const isLive = link.status === "live";
    const mode = isLive ? state.mode : link.status === "opening" ? "waiting" : "no_link";
    setText(find("#mode"), MODES[mode] ?? mode);
    setAttribute(find("#mode"), "data-mode", mode);
    const [heading, text] = {
      opening: [],
      live: state?.stale ? [`${state.problem.heading}.`, NOT_CURRENT] : [],
      lost: ["No link to plcsim.", `${NOT_CURRENT} Still trying.`],
      full: ["Too many pages are open.", "Close one. This one keeps trying."],
      "other-token": ["plcsim was started again, with another token.", "Open the new address that it printed."],
    }[link.status];
    const banner = find("#banner");
    banner.hidden = !heading;
    setText(banner.querySelector("strong"), heading ?? "");
    setText(banner.querySelector("span"), text ?? "");
    // Not as text, which a screen reader would read out each second.
    setAttribute(banner, "data-age", isLive || !state ? null : `${Math.round(link.silence / 1000)} s`);
    const title = `${heading ? "STALE · " : ""}${this.name ? `${this.name} · ` : ""}plcsim`;
    if (document.title !== title) document.title = title;
  }

  #showSpeed = onChange((speed) => {
    const speeds = SPEEDS.includes(speed) ? SPEEDS : [speed, ...SPEEDS];
    const options = speeds.map((each) => html("option", { value: each }, each === "max" ? "max" : `× ${each}`));
    find("#speed").replaceChildren(...options);
    find("#speed").value = speed;
  });

  #showFlags = onChange((flags) => {
    const shown = flags.filter(Boolean).map(([kind, text]) => html("span", { class: `flag ${kind}` }, text));
    find("#flags").replaceChildren(...shown);
  });
}
