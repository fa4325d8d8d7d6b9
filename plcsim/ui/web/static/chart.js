// The trend's picture: a lane for each signal, over one axis of time.

import { clock, svg } from "./dom.js";

const HEIGHTS = { bool: 16, state: 20, number: 56, time: 56 };
const GAP = 10;
const AXIS = 18;
const LETTER = 6.8;
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200].map((each) => each * 1000);

function shortened(name, room) {
  const letters = [...name];
  return letters.length <= room ? name : `${letters.slice(0, 3).join("")}…${letters.slice(4 - room).join("")}`;
}

// As a line that is stroked, a pulse shows however short it is.
function steps(stretches, heightOf) {
  let isJoined = false;
  return stretches.map(({ from, to, value }) => {
    const y = heightOf(value);
    const piece = y === null ? "" : `${isJoined ? "L" : "M"}${from} ${y}H${to}`;
    isJoined = y !== null;
    return piece;
  }).join("");
}

function boolLane(stretches, height, tag) {
  const on = stretches.filter(({ value }) => value).map(({ from, to }) => `M${from} 0H${to}V${height}H${from}Z`);
  const area = svg("path", { class: "on", d: on.join("") });
  if (tag.colour) area.style.fill = tag.colour;
  const line = steps(stretches, (value) => (value === null ? null : value ? 0 : height));
  return [area, svg("path", { class: "line", d: line })];
}

function stateLane(stretches, height) {
  return stretches.filter(({ value }) => value !== null).flatMap(({ from, to, value }) => [
    svg("rect", { class: "state", x: from, width: Math.max(to - from, 0.5), height }),
    to - from > value.length * LETTER + 4 && svg("text", { class: "middle", x: (from + to) / 2, y: height / 2 }, value),
  ]);
}

function numberLane(stretches, height, tag, left) {
  const numbers = stretches.map(({ value }) => value).filter(Number.isFinite);
  if (!numbers.length) return [];
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  const scaled = (value) => (most === least ? height / 2 : (height * (most - value)) / (most - least));
  const written = (value) => (tag.kind === "time" ? `${value / 1000}s` : String(Number(value.toPrecision(6))));
  const ends = most === least ? [[most, height / 2 + 14]] : [[most, 4], [least, height - 4]];
  return [
    svg("path", { class: "line", d: steps(stretches, (value) => (Number.isFinite(value) ? scaled(value) : null)) }),
    ...ends.map(([value, y]) => svg("text", { class: "scale", x: left - 6, y }, written(value))),
  ];
}

function gaps(stretches, height) {
  return stretches.filter(({ value }) => value === null).flatMap(({ from, to }) => [
    svg("rect", { class: "gap", x: from, width: Math.max(to - from, 2), height }),
    to - from > 60 && svg("text", { class: "middle end", x: (from + to) / 2, y: height / 2 }, "no data"),
  ]);
}

export function chartOf(past, names, tags, width) {
  const room = Math.max(Math.min(Math.max(...names.map((name) => name.length)), Math.floor(width / 3.2 / LETTER)), 11);
  const [left, right] = [room * LETTER + 12, width - 2];
  // A run that is shorter than the chart begins at its left edge.
  const [start, span] = [Math.max(past.start, 0), past.end - past.start];
  const xOf = (time) => Math.round((left + (Math.max(time - start, 0) / span) * (right - left)) * 10) / 10;

  let top = 4;
  const lanes = names.map((name) => {
    const [tag, changes] = [tags[name], past.signals[name]];
    const height = HEIGHTS[tag.kind];
    const stretches = changes.map(([time, value], at) => ({ from: xOf(time), to: xOf(changes[at + 1]?.[0] ?? past.end), value }));
    const draw = { bool: boolLane, state: stateLane }[tag.kind] ?? numberLane;
    const caption = svg("text", { class: "signal", y: height / 2 }, shortened(name, room), svg("title", {}, name));
    const attributes = { "data-signal": name, transform: `translate(0 ${top})` };
    top += height + GAP;
    return svg("g", attributes, caption, ...gaps(stretches, height), ...draw(stretches, height, tag, left));
  });

  const step = STEPS.find((each) => (each / span) * (right - left) > 70) ?? STEPS.at(-1);
  const ticks = [];
  for (let time = Math.ceil(start / step) * step; time <= start + span; time += step) {
    const x = xOf(time);
    ticks.push(svg("path", { class: "grid", d: `M${x} 0V${top - 4}` }));
    if (x < right - 26) ticks.push(svg("text", { class: "middle tick", x, y: top + 7 }, clock(time).slice(0, -4)));
  }
  const hatching = { id: "hatching", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  const attributes = { width, height: top + AXIS, role: "img", "aria-label": `Trend of ${names.join(", ")}` };
  return svg("svg", attributes, svg("pattern", hatching, svg("rect", { width: 2, height: 6 })), ...ticks, ...lanes);
}
