// What a reviewer has typed stays in this browser until the desk has stored it.
//
// An entry has a `name`, which says what it is for, and an `edition`, so that text left over from
// one that was published never slips into its revision.

const prefix = `dryline-desk ${document.body.dataset.keeper} `;
const keyOf = ({ edition, name }) => `${prefix}${edition} ${name}`;
// Those for which the browser had no room.
const inMemory = new Map();

export function find(place) {
  return inMemory.get(keyOf(place)) ?? JSON.parse(localStorage.getItem(keyOf(place)));
}

export function all() {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
  const stored = keys.map((key) => [key, JSON.parse(localStorage.getItem(key))]);
  return [...new Map([...stored, ...inMemory]).values()].sort((a, b) => b.time - a.time);
}

export function keep(entry) {
  const timed = { ...entry, time: Date.now() };
  try {
    localStorage.setItem(keyOf(entry), JSON.stringify(timed));
    inMemory.delete(keyOf(entry));
  } catch {
    inMemory.set(keyOf(entry), timed);
  }
}

export function forget(place) {
  localStorage.removeItem(keyOf(place));
  inMemory.delete(keyOf(place));
}

addEventListener("beforeunload", (event) => {
  if (inMemory.size) event.preventDefault();
});
