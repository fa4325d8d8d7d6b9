// Puts the parts together. Each is told of a new layout, and then of every frame.

import { find, onChange, setAttribute } from "./dom.js";
import { Drawings } from "./drawings.js";
import { Header } from "./header.js";
import { Link } from "./link.js";
import { Mimic } from "./mimic.js";
import { Operator } from "./operator.js";
import { Reports } from "./reports.js";
import { Tags } from "./tags.js";
import { Trend } from "./trend.js";

let state = null;
let layouts = 0;

function whyBlocked() {
  if (!link.isLive) return "There is no link to plcsim, so nothing was sent.";
  return state.stale ? "The PLC’s values are stale, so nothing was sent." : "";
}

// Not `disabled`, which would take the focus away and not give it back.
const block = onChange(([isBlocked]) => {
  for (const control of document.querySelectorAll(".order")) setAttribute(control, "aria-disabled", isBlocked);
  if (isBlocked) operator.dropQuestion();
});

function showLink() {
  setAttribute(document.body, "data-link", link.status === "live" && state.stale ? "stale" : link.status);
  header.showLink(link);
  block([document.body.dataset.link !== "live", layouts]);
}

const operator = new Operator(whyBlocked, () => state.stamp);
const header = new Header(operator);
const drawings = new Drawings();
const parts = [header, new Tags(operator), drawings, new Mimic(operator), new Reports(), new Trend()];

const link = new Link({
  onLayout(layout) {
    layouts += 1;
    for (const part of parts) part.layOut(layout);
    find("main").hidden = false;
  },
  onState(latest, isFirst) {
    state = latest;
    for (const part of parts) part.show(state, isFirst);
    showLink();
  },
  onStatus: showLink,
  wantedDrawings: () => drawings.wanted,
});
