// What is only read: the event log, the properties, and problems.

import { clock, find, html, onChange } from "./dom.js";

const MOST_EVENTS = 200;
const KINDS = { problem: "Problem", operator: "Operator", move: "Logic", change: "Change", note: "Note" };
const VERDICTS = {
  holds: ["·", "holds so far"],
  violated: ["✕", "VIOLATED at"],
  reached: ["✓", "reached at"],
  not_reached: ["·", "not reached"],
};

export class Reports {
  #warnings = [];
  #lastEvent = 0;

  layOut(layout) {
    this.#warnings = layout.warnings;
  }

  show(state, isFirst) {
    this.#showProblems([state.problem, this.#warnings]);
    this.#showProperties(state.properties);
    this.#log(state.events, isFirst);
  }

  #log(events, isFirst) {
    const list = find("#events ol");
    if (isFirst) list.replaceChildren();
    if (!isFirst && events.length && events[0].id > this.#lastEvent + 1) {
      list.prepend(html("li", { class: "aside" }, "Events came too fast to list them all."));
    }
    for (const { id, time, kind, text, detail } of events) {
      this.#lastEvent = id;
      const more = detail && html("small", {}, " ", detail);
      // The terminal's log has a long reason as lines of its own.
      if (!text && list.querySelector("p")) list.querySelector("p").append(more);
      else list.prepend(html("li", { "data-kind": kind }, html("time", {}, clock(time)), html("b", {}, KINDS[kind] ?? kind), html("p", {}, text, more)));
    }
    while (list.children.length > MOST_EVENTS) list.lastChild.remove();
  }

  #showProblems = onChange(([problem, warnings]) => {
    const lines = (texts) => texts.map((text) => html("pre", {}, text));
    const count = `${warnings.length} warning${warnings.length === 1 ? "" : "s"}`;
    const parts = [
      problem && html("div", { class: "problem", role: "alert" }, html("h2", {}, `✕ ${problem.heading}`), ...lines(problem.causes)),
      warnings.length && html("details", { class: "warnings" }, html("summary", {}, count), ...lines(warnings)),
    ].filter(Boolean);
    find("#problems").replaceChildren(...parts);
    find("#problems").hidden = !parts.length;
  });

  #showProperties = onChange((properties) => {
    const violatedFirst = [...properties].sort((a, b) => (b.verdict === "violated") - (a.verdict === "violated"));
    const rows = violatedFirst.map(({ name, verdict, time }) => {
      const [mark, words] = VERDICTS[verdict];
      const status = html("small", {}, words, time !== null && ` ${clock(time)}`);
      return html("li", { "data-verdict": verdict }, html("b", {}, mark), html("span", { class: "label" }, name), status);
    });
    find("#properties ul").replaceChildren(...rows);
    find("#properties").hidden = !rows.length;
  });
}
