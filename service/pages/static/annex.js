// Narrows the annex's tables to the names, parents or id that are typed, whatever their accents.

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const field = document.querySelector("#find");
const rows = [...document.querySelectorAll("tbody tr")].map((row) => [
  row, plain(`${row.cells[0].textContent} ${row.dataset.id}`),
]);

field.hidden = false;
field.addEventListener("input", () => {
  const words = plain(field.value).split(/\s+/);
  for (const [row, text] of rows) row.hidden = !words.every((word) => text.includes(word));
  for (const section of document.querySelectorAll("section")) {
    section.hidden = !section.querySelector("tbody tr:not([hidden])");
  }
  document.querySelector("#none").hidden = rows.some(([row]) => !row.hidden);
});
