// A slider in a panel asks the service for what follows it, with one request under way at a time.

import { getText } from "./api.js";
import { note } from "./page.js";

export function bindSliders(parts) {
  for (const slider of parts.querySelectorAll("[data-slider]")) bind(slider);
}

function bind(slider) {
  const { path, query, name, labels } = JSON.parse(slider.dataset.slider);
  const input = slider.querySelector("input");
  const answer = slider.querySelector("[aria-live]");
  let isAsking = false;

  async function follow() {
    isAsking = true;
    answer.setAttribute("aria-busy", true);
    let asked;
    while (asked !== input.value) {
      asked = input.value;
      try {
        // The service has escaped its text.
        answer.innerHTML = await getText(path, { ...query, [name]: asked });
      } catch (error) {
        answer.replaceChildren(note(error.message));
      }
    }
    answer.setAttribute("aria-busy", false);
    isAsking = false;
  }

  input.addEventListener("input", () => {
    slider.querySelector("output").value = labels[input.value];
    input.setAttribute("aria-valuetext", labels[input.value]);
    if (!isAsking) follow();
  });
}
