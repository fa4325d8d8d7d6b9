// Building the page. A string only ever becomes a text node or an attribute's value, never markup.

export const find = (selector) => document.querySelector(selector);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// These two leave alone what is unchanged, so that a selection stays and a screen reader is not told again.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setAttribute(element, name, value) {
  if (value === null) element.removeAttribute(name);
  else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

// Gives a function that calls `act` only when its argument is not what it was the last time.
export function onChange(act) {
  let last;
  return (subject) => {
    const text = JSON.stringify(subject);
    if (text !== last) act(subject);
    last = text;
  };
}

export function clock(time) {
  const padded = (number, digits) => String(Math.floor(number)).padStart(digits, "0");
  const seconds = `${padded((time / 1000) % 60, 2)}.${padded(time % 1000, 3)}`;
  return `${Math.floor(time / 3600000)}:${padded((time / 60000) % 60, 2)}:${seconds}`;
}
