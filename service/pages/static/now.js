// Keeps the Now page current, and says so when it cannot.

const EVERY_MS = 60_000;
const PATIENCE_MS = 20_000;
const main = document.querySelector("main");
const stops = (within = main) => [...within.querySelectorAll("a, summary, [tabindex]")];
// An alert's link ends in the number of its newest message.
const nameOf = (stop) => `${stop.closest("[id]")?.id} ${stop.tagName} ${stop.getAttribute("href")?.replace(/\.\d+(\?.*)?$/, "")}`;
const named = (name, within) => stops(within).filter((stop) => nameOf(stop) === name);

// Gives a function that finds the same stop in a renewed page, or else the one that took its place.
function remember(stop) {
  const name = nameOf(stop);
  const [among, overall] = [named(name).indexOf(stop), stops().indexOf(stop)];
  return () => named(name)[among] ?? stops()[overall] ?? stops().at(-1);
}

// A part that has not changed stays, with its focus, selection and scrolling.
function renew(fresh) {
  const focused = document.activeElement;
  const findFocused = main.contains(focused) && remember(focused);
  for (const fold of main.querySelectorAll("summary")) {
    const name = nameOf(fold);
    named(name, fresh)[named(name).indexOf(fold)]?.parentNode.toggleAttribute("open", fold.parentNode.open);
  }
  const [old, parts] = [[...main.children], [...fresh.querySelector("main").children]];
  if (old.length !== parts.length) main.replaceChildren(...parts);
  else old.forEach((part, at) => part.isEqualNode(parts[at]) || part.replaceWith(parts[at]));
  if (findFocused && !focused.isConnected) findFocused()?.focus({ preventScroll: true });
  document.title = fresh.title;
}

async function refresh() {
  const trouble = document.getElementById("trouble");
  try {
    // Without any user name and password in the page's own address, which fetch would refuse.
    const address = location.origin + location.pathname + location.search;
    const reply = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!reply.ok) throw new Error(reply.statusText);
    renew(new DOMParser().parseFromString(await reply.text(), "text/html"));
    trouble.hidden = true;
  } catch {
    trouble.hidden = false;
  }
}

setInterval(refresh, EVERY_MS);
// A hidden tab's timers are slowed, and a phone's stop.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
