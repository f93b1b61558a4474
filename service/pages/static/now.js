// Keeps the Now page current, and says so when it cannot.

const EVERY_MS = 60_000;
const PATIENCE_MS = 20_000;

async function refresh() {
  const trouble = document.getElementById("trouble");
  try {
    // Without any user name and password in the page's own address, which fetch would refuse.
    const address = location.origin + location.pathname + location.search;
    const reply = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!reply.ok) throw new Error(reply.statusText);
    const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
    for (const { id, open } of document.querySelectorAll("details")) fresh.getElementById(id)?.toggleAttribute("open", open);
    document.querySelector("main").replaceChildren(...fresh.querySelector("main").childNodes);
    document.title = fresh.title;
    trouble.hidden = true;
  } catch {
    trouble.hidden = false;
  }
}

setInterval(refresh, EVERY_MS);
// A hidden tab's timers are slowed, and a phone's stop.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
