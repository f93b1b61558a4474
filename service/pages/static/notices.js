// What the reader must know before trusting the page. Each cause has one line, until it is over.

import { byId, html } from "./page.js";

const troubles = new Map();

// An empty message ends that cause.
export function trouble(cause, message = "") {
  if (message) troubles.set(cause, message);
  else troubles.delete(cause);
  const text = [...new Set(troubles.values())].join(" ");
  if (text !== byId("trouble").textContent) Object.assign(byId("trouble"), { textContent: text, hidden: !text });
}

export const hasTrouble = (...causes) => causes.some((cause) => troubles.has(cause));

// A line above the map, perhaps with a button of [words, action].
export function notice(id, message, button) {
  byId(id).hidden = !message;
  byId(id).replaceChildren(message || "", button ? html("button", { class: "link", onclick: button[1] }, button[0]) : "");
}
