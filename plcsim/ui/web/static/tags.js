// The lists of variables: lamps, switches, fields, and the controls of sequences.

import { find, html, setAttribute, setText } from "./dom.js";

const LISTS = ["inputs", "outputs", "parameters", "watched"];

const wordFor = (reading) => (reading ? (reading.value ? "ON" : "off") : "?");

function label(name, tag) {
  const range = tag.range && tag.kind !== "bool" ? `${tag.range.least.text} to ${tag.range.most.text}` : null;
  const facts = [range ?? tag.address ?? tag.type, tag.unreadable ?? tag.comment].filter(Boolean).join(" · ");
  return html("span", { class: "label" }, html("span", { class: "name" }, name), html("small", {}, facts));
}

// Each of these gives an element, and a function that shows a reading on it.

function lamp(tag) {
  const word = html("span");
  const element = html("span", { class: "lamp live" }, html("i"), word);
  if (tag.colour) element.style.setProperty("--lit", tag.colour);
  return [element, (reading) => {
    setAttribute(element, "data-on", reading ? reading.value : "unknown");
    setText(word, wordFor(reading));
  }];
}

function toggle(name, operator, caption = null) {
  const word = html("span", { "aria-hidden": true });
  const attributes = { class: "switch order live", role: "switch", "aria-label": caption ?? name };
  const element = html("button", attributes, html("i"), word);
  let shown = null;
  element.onclick = () => (shown ? operator.write(name, !shown.value) : operator.tell(unknownValue(name)));
  return [element, (reading) => {
    shown = reading;
    setAttribute(element, "aria-checked", reading?.value ?? false);
    setText(word, wordFor(reading));
  }];
}

export const unknownValue = (name) => ({ result: "refused", message: `The value of ${name} is not known.` });

function value() {
  const element = html("span", { class: "value live" });
  return [element, (reading) => setText(element, reading?.text ?? "?")];
}

// The present value stands beside the field and never in it, so no frame touches what is being typed.
function field(name, tag, operator) {
  const attributes = { "aria-label": `New value of ${name}` };
  const typing = { placeholder: "new", autocomplete: "off", autocapitalize: "off", spellcheck: false };
  const input = tag.states
    ? html("select", attributes, ...["", ...tag.states].map((state) => html("option", { value: state }, state)))
    : html("input", { ...attributes, ...typing });
  const fault = html("p", { class: "fault" });
  const form = html("form", {}, input, html("button", { class: "order", "aria-label": `Set ${name}` }, "Set"));
  const complain = (message) => {
    setText(fault, message);
    setAttribute(input, "aria-invalid", message ? true : null);
  };
  input.oninput = () => complain("");
  input.onkeydown = ({ key }) => {
    if (key !== "Escape") return;
    input.value = "";
    complain("");
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const typed = input.value;
    if (!typed) return input.focus();
    const answer = await operator.write(name, typed);
    if (input.value !== typed) return;
    if (answer.result === "done") input.value = "";
    complain(["bad_value", "out_of_range"].includes(answer.error) ? answer.message : "");
  };
  return [form, fault];
}

function pushButton(name, operator) {
  const element = html("button", { class: "order push", "aria-label": `Push ${name}` }, "Push");
  element.onclick = () => operator.push(name);
  return element;
}

function tagRow(name, tag, list, { mayWrite, mayPush }, operator) {
  const isOpen = mayWrite && list !== "outputs" && !tag.unwritable;
  const [shown, show] = tag.kind !== "bool" ? value() : isOpen ? toggle(name, operator) : lamp(tag);
  const forced = html("span", { class: "flag warning", hidden: "" }, "forced");
  const remove = list === "watched" && html("button", { class: "quiet", "aria-label": `Stop watching ${name}` }, "✕");
  if (remove) remove.onclick = () => operator.watch(name, false).then(() => find("#watch input").focus());
  const [form, fault] = isOpen && tag.kind !== "bool" ? field(name, tag, operator) : [];
  const push = isOpen && mayPush && list === "inputs" && tag.kind === "bool" && pushButton(name, operator);
  const isShort = !remove && !push && tag.kind === "bool" && name.length <= (isOpen ? 5 : 9) && !tag.comment && !tag.unreadable;
  const attributes = { "data-tag": name, class: isShort ? "short" : null };
  const element = html("li", attributes, label(name, tag), forced, push, shown, form, remove, fault);
  return { element, show(state) {
    show(state.values[name]);
    forced.hidden = !state.forced.includes(name);
  } };
}

function sequenceRow(sequence, mayWrite, operator) {
  const status = html("span", { class: "value live" });
  const start = html("button", { class: "order primary", "aria-label": `Start or next step of ${sequence.name}` });
  start.onclick = () => operator.write(sequence.start, true);
  const [single, show] = mayWrite ? toggle(sequence.single_step, operator, `Single step of ${sequence.name}`) : lamp({});
  const controls = html("div", { class: "controls" }, mayWrite && start, html("span", {}, "Single step"), single);
  const element = html("li", {}, html("span", { class: "label name" }, sequence.name), status, controls);
  return { element, show({ values }) {
    const flags = ["busy", "done", "failed", "refused"];
    const words = flags.filter((flag) => values[sequence[flag]]?.value).join(", ").toUpperCase();
    setText(status, flags.every((flag) => values[sequence[flag]]) ? words || "idle" : "?");
    status.classList.toggle("alarm", /FAILED|REFUSED/.test(status.textContent));
    setText(start, values[sequence.single_step]?.value && values[sequence.busy]?.value ? "Next step" : "Start");
    show(values[sequence.single_step]);
  } };
}

export class Tags {
  #rows = new Map();

  constructor(operator) {
    this.operator = operator;
    find("#watch").onsubmit = async (event) => {
      event.preventDefault();
      const input = find("#watch input");
      if (input.value.trim() && (await operator.watch(input.value.trim(), true)).result === "done") input.value = "";
    };
  }

  // A row that is as it was is kept, with its focus and what was typed into it.
  layOut(layout) {
    const before = this.#rows;
    const [mayWrite, mayPush] = [!layout.read_only, layout.source.kind !== "plc"];
    const row = (subject, make) => {
      const key = JSON.stringify([subject, mayWrite, mayPush]);
      this.#rows.set(key, before.get(key) ?? make());
      return this.#rows.get(key).element;
    };
    this.#rows = new Map();
    for (const list of LISTS) {
      const rows = layout[list].map((name) => {
        const tag = layout.tags[name];
        return row([list, name, tag], () => tagRow(name, tag, list, { mayWrite, mayPush }, this.operator));
      });
      const more = layout.left_out[list];
      if (more) rows.push(html("li", { class: "aside" }, `and ${more} more, which can be watched by name`));
      fill(list, rows);
    }
    fill("sequences", layout.sequences.map((each) => row(each, () => sequenceRow(each, mayWrite, this.operator))));
  }

  show(state) {
    for (const row of this.#rows.values()) row.show(state);
  }
}

function fill(id, rows) {
  const list = find(`#${id} ul`);
  const kept = new Set(rows);
  for (const row of [...list.children]) if (!kept.has(row)) row.remove();
  rows.forEach((row, at) => list.children[at] === row || list.insertBefore(row, list.children[at] ?? null));
  find(`#${id}`).hidden = !rows.length && id !== "watched";
}
