// The comments' editor. The preview shows, and Save and Approve send, the very same edits.

import * as kept from "./kept.js";

const PAUSE = 250;

// Gives the test of whether a kept entry has a place in this draft.
export function startEditor(form, taken) {
  const { region, language, text, token, month } = form.elements;
  const saved = JSON.parse(form.dataset.saved);
  const revisions = JSON.parse(form.dataset.revisions);
  const preview = document.querySelector("#preview");
  const offers = (menu, value) => [...menu.options].some((option) => option.value === value);

  const belongs = (entry) =>
    entry.comment !== undefined &&
    revisions[entry.comment.month] === entry.edition &&
    offers(region, entry.comment.region) &&
    offers(language, entry.comment.language);
  const asEdit = (entry) => ({ ...entry.comment, text: entry.text, read: entry.read });
  const edits = () => kept.all().filter(belongs).map(asEdit);

  // The comment that the menus name, as it was saved when the page was drawn.
  function chosen() {
    const name = `comment ${month.value} ${language.value} ${region.value}`;
    const names = [region, language].map((menu) => menu.selectedOptions[0].text);
    return {
      name,
      edition: revisions[month.value],
      label: [form.dataset.label, ...names].join(" · "),
      comment: { month: month.value, region: region.value, language: language.value },
      text: saved[name]?.text ?? "",
      read: saved[name] ? [saved[name].mark] : [],
    };
  }

  function fill() {
    const words = (kept.find(chosen()) ?? chosen()).text;
    if (text.value !== words) text.value = words;
  }

  let turns = 0;
  let inFrame = "[]";
  async function show() {
    const turn = ++turns;
    const typed = JSON.stringify(edits());
    document.querySelector("#unsaved").hidden = typed === "[]";
    preview.ariaBusy = "true";
    await new Promise((go) => setTimeout(go, PAUSE));
    if (turn !== turns) return;
    const body = new URLSearchParams({ token: token.value, month: month.value, edits: typed });
    const reply = await fetch("preview", { method: "POST", body }).catch(() => null);
    const html = reply?.ok ? await reply.text() : null;
    if (turn !== turns) return;
    // The server has escaped it, as it does for the bulletin.
    preview.innerHTML = html ?? "";
    preview.ariaBusy = "false";
    document.querySelector("#no-preview").hidden = html !== null;
    document.querySelector("#approve").disabled = html === null;
    if (html !== null && typed !== inFrame) {
      inFrame = typed;
      const frame = document.querySelector("#draft");
      const { location } = frame.contentWindow;
      if (location.href === "about:blank") location.replace(frame.src);
      else location.reload();
    }
  }

  function choose(choice) {
    if (offers(region, choice.region)) region.value = choice.region;
    if (offers(language, choice.language)) language.value = choice.language;
    sessionStorage.setItem("editor", JSON.stringify(chosen().comment));
    fill();
  }

  text.addEventListener("input", () => {
    const before = chosen();
    if (text.value === before.text) kept.forget(before);
    else kept.keep({ ...(kept.find(before) ?? before), text: text.value });
    show();
  });
  for (const menu of [region, language]) menu.addEventListener("change", () => choose({}));
  preview.addEventListener("click", ({ target }) => {
    const { name, ...choice } = target.closest("[data-name]")?.dataset ?? {};
    if (target.matches(".edit")) {
      choose(choice);
      text.focus();
    } else if (target.matches(".discard") && confirm(document.body.dataset.discard)) {
      kept.forget({ name, edition: revisions[choice.month] });
      fill();
      show();
    }
  });
  // Typed in another tab.
  addEventListener("storage", () => {
    fill();
    show();
  });

  document.querySelector("#approve").form.addEventListener("formdata", ({ formData }) => {
    formData.set("edits", JSON.stringify(edits()));
  });
  form.addEventListener("formdata", ({ formData }) => {
    const current = chosen();
    // Saving an earlier revision's comment unchanged confirms it for this one.
    const confirms = saved[current.name]?.revision < current.edition && !kept.find(current);
    formData.set("edits", JSON.stringify(confirms ? [...edits(), asEdit(current)] : edits()));
  });

  for (const entry of kept.all().filter(belongs)) {
    const now = saved[entry.name];
    if (entry.text.trim() === now?.text && now.revision === entry.edition) kept.forget(entry);
    // They typed on while their own save was under way.
    else if (now && taken[entry.name]?.trim() === now.text) kept.keep({ ...entry, read: [now.mark] });
  }
  choose(JSON.parse(sessionStorage.getItem("editor")) ?? {});
  show();
  return belongs;
}
