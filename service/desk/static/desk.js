// The comment's preview, the search among alerts, and no form sent twice.

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

document.querySelector("#find")?.addEventListener("input", ({ target }) => {
  for (const row of document.querySelectorAll("#alerts tr")) {
    row.hidden = !plain(row.dataset.name).includes(plain(target.value.trim()));
  }
});

document.addEventListener("submit", (event) => {
  if (document.body.ariaBusy === "true") event.preventDefault();
  document.body.ariaBusy = "true";
});
addEventListener("pageshow", () => { document.body.ariaBusy = "false"; });

const editor = document.querySelector("#editor");
if (editor) {
  const { region, language, text, token } = editor.elements;
  const saved = JSON.parse(editor.dataset.texts);
  const typed = {};
  const chosen = () => `${region.value} ${language.value}`;
  let asked = 0;

  async function show() {
    typed[chosen()] = text.value;
    const unsaved = Object.entries(typed).some(([key, words]) => words.trim() !== (saved[key] ?? ""));
    document.querySelector("#approve").disabled = unsaved;
    document.querySelector("#unsaved").hidden = !unsaved;
    const turn = ++asked;
    await new Promise((go) => setTimeout(go, 200));
    if (turn !== asked) return;
    const body = new URLSearchParams({ token: token.value, text: text.value });
    const reply = await fetch("preview", { method: "POST", body });
    // The server has escaped it, as it does for the bulletin.
    const html = reply.ok ? await reply.text() : "";
    if (turn === asked) document.querySelector("#preview").innerHTML = html;
  }

  for (const menu of [region, language]) {
    menu.addEventListener("change", () => {
      text.value = typed[chosen()] ?? saved[chosen()] ?? "";
      show();
    });
  }
  text.addEventListener("input", show);
  show();
}
