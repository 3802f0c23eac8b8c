"use strict";

// Sends the floor page's forms so that a dropped connection loses nothing. A form is kept on the
// device until the server has answered, and the server stores the same form only once.
(() => {
  const KEY = `unsent:${location.pathname}`;
  const PATIENCE_MS = 10000;
  const RETRY_MS = 15000;
  let unsent = null;
  let sending = false;

  function keep(value) {
    unsent = value;
    try {
      if (value) localStorage.setItem(KEY, JSON.stringify(value));
      else localStorage.removeItem(KEY);
    } catch {
      // Without storage it is still kept for as long as the page is open.
    }
  }

  function warn(why) {
    const notice = document.getElementById("unsaved");
    if (!notice) return;
    const wasHidden = notice.hidden;
    notice.querySelector("[data-why]").textContent = why;
    notice.hidden = false;
    if (wasHidden) notice.querySelector("[data-retry]").focus();
  }

  function show(page) {
    document.querySelector("main").replaceWith(page.querySelector("main"));
    const main = document.querySelector("main");
    main.tabIndex = -1;
    (main.querySelector("[aria-invalid]") ?? main).focus();
    if (document.activeElement === main) window.scrollTo(0, 0);
  }

  async function send() {
    if (!unsent || sending) return;
    sending = true;
    const body = new URLSearchParams(unsent.fields);
    body.set("csrfmiddlewaretoken", document.querySelector("[name=csrfmiddlewaretoken]").value);
    body.set("waited", Math.max(0, Math.floor((Date.now() - unsent.tappedAt) / 1000)));
    try {
      const response = await fetch(unsent.action, { method: "POST", body, signal: AbortSignal.timeout(PATIENCE_MS) });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      if (response.ok && page.querySelector("#main")) {
        keep(null);
        show(page);
      } else {
        warn(response.status < 500 ? "Load this page again and sign in." : "The server had a fault.");
      }
    } catch {
      warn("There is no connection. It will be sent when there is.");
    } finally {
      sending = false;
    }
  }

  function refill() {
    const form = [...document.forms].find((one) => one.method === "post" && one.action === unsent.action);
    for (const [name, value] of form ? unsent.fields : []) {
      if (form.elements[name]) form.elements[name].value = value;
    }
  }

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (form.method !== "post" || !form.closest("[data-floor]")) return;
    event.preventDefault();
    if (sending) return;
    if (unsent && unsent.action !== form.action) {
      warn("Send or discard the earlier entry first.");
      return;
    }
    const fields = [...new FormData(form)].filter(([name]) => name !== "csrfmiddlewaretoken");
    keep({ action: form.action, fields, tappedAt: unsent?.tappedAt ?? Date.now() });
    send();
  });

  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-retry]")) send();
    if (target.matches("[data-discard]")) {
      keep(null);
      document.getElementById("unsaved").hidden = true;
    }
  });

  try {
    unsent = JSON.parse(localStorage.getItem(KEY));
  } catch {
    unsent = null;
  }
  // One that was left behind may be out of date, so it waits for a person to send it.
  const leftBehind = unsent;
  if (unsent) {
    refill();
    warn(`An entry from ${new Date(unsent.tappedAt).toLocaleString()} may not have reached the server.`);
  }
  const retry = () => unsent !== leftBehind && send();
  window.addEventListener("online", retry);
  setInterval(retry, RETRY_MS);
})();
