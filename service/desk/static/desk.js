// Keeps what is typed, gives it back, searches long lists, and sends no form twice.

import { startEditor } from "./editor.js";
import * as kept from "./kept.js";

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

document.querySelector("#find")?.addEventListener("input", ({ target }) => {
  for (const row of document.querySelectorAll("#alerts tr")) {
    row.hidden = !plain(row.dataset.name).includes(plain(target.value));
  }
});

for (const search of document.querySelectorAll("input[data-narrows]")) {
  const menu = document.getElementById(search.dataset.narrows);
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const options = [...menu.options];
    const wanted = plain(search.value);
    for (const option of options) option.hidden = !plain(option.text).includes(wanted);
    const found = options.filter((option) => !option.hidden);
    if (!wanted || !found.length) return;
    menu.value = (found.find((option) => plain(option.text).startsWith(wanted)) ?? found[0]).value;
    menu.dispatchEvent(new Event("change"));
  });
}

document.addEventListener("submit", (event) => {
  if (document.body.ariaBusy === "true") event.preventDefault();
  document.body.ariaBusy = "true";
});
// A page that Back brings from the browser's memory may show an old draft, or an ended session.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
// A refusal answers a form. Reloading it must not send the form again.
if (document.querySelector(".refused") && window === top) {
  history.replaceState(null, "", `./?${document.querySelector("[data-view]")?.dataset.view ?? ""}`);
}

function keepReasons() {
  const fields = [...document.querySelectorAll("[data-keep]")];
  const placeOf = ({ dataset }) => ({ name: dataset.keep, edition: dataset.edition });
  const fill = () => {
    for (const field of fields) field.value = kept.find(placeOf(field))?.text ?? "";
  };
  for (const field of fields) {
    field.addEventListener("input", () => {
      if (!field.value) kept.forget(placeOf(field));
      else kept.keep({ ...placeOf(field), label: field.dataset.label, text: field.value });
    });
  }
  addEventListener("storage", fill);
  fill();
  return ({ name, edition }) =>
    fields.some(({ dataset }) => dataset.keep === name && dataset.edition === edition);
}

function showLeftOver(entries) {
  const section = document.querySelector("#left-over");
  for (const entry of entries.filter(({ text }) => text.trim())) {
    const item = section.querySelector("template").content.firstElementChild.cloneNode(true);
    item.querySelector("span").textContent = entry.label;
    item.querySelector("textarea").value = entry.text;
    item.querySelector("button").addEventListener("click", () => {
      if (!confirm(document.body.dataset.discard)) return;
      kept.forget(entry);
      item.remove();
      section.hidden = !section.querySelector("textarea");
    });
    section.append(item);
    section.hidden = false;
  }
}

if (document.body.dataset.keeper) {
  const taken = JSON.parse(document.body.dataset.taken);
  for (const entry of kept.all()) {
    if (taken[entry.name]?.replaceAll("\r\n", "\n") === entry.text) kept.forget(entry);
  }
  const editor = document.querySelector("#editor");
  const homes = editor ? [keepReasons(), startEditor(editor, taken)] : [keepReasons()];
  showLeftOver(kept.all().filter((entry) => !homes.some((holds) => holds(entry))));
}
