// The live preview of a rule. The server draws everything; this only fetches it.
for (const form of document.querySelectorAll("[data-rule-editor]")) {
  const fallback = form.querySelector("[data-without-script]");
  const byId = id => document.getElementById(id);
  let timer, request;
  fallback.hidden = true;
  // Enter presses a form's first button, which would be the hidden one.
  fallback.firstElementChild.type = "button";

  // A control is replaced only when its key changes, so the focus stays where it is.
  const merge = fresh => {
    const focused = document.activeElement.id;
    for (const part of fresh.querySelectorAll("[data-key]")) {
      const own = byId(part.id);
      if (!own) byId(part.parentElement.id).append(part.cloneNode(true));
      else if (own.dataset.key !== part.dataset.key) own.replaceWith(part.cloneNode(true));
    }
    for (const values of form.querySelectorAll(".rule-values")) {
      if (fresh.getElementById(values.id)) continue;
      // Its condition was emptied, and the server no longer draws it.
      values.replaceChildren();
      values.dataset.key = "";
    }
    for (const id of ["apercu-bilan", "apercu-details"]) {
      const part = fresh.getElementById(id);
      if (byId(id).textContent !== part.textContent) byId(id).replaceChildren(...part.childNodes);
    }
    if (focused && document.activeElement.id !== focused) byId(focused)?.focus();
  };

  const refresh = async () => {
    const {signal} = request = new AbortController();
    const body = new URLSearchParams(new FormData(form));
    body.set("apercu", "partiel");
    try {
      const answer = await fetch(form.action, {method: "POST", body, signal, redirect: "error"});
      if (!answer.ok) throw new Error(answer.statusText);
      merge(new DOMParser().parseFromString(await answer.text(), "text/html"));
    } catch {
      if (signal.aborted) return;
      byId("apercu-bilan").textContent = "L’aperçu n’a pas pu être mis à jour.";
      byId("apercu-details").replaceChildren();
      fallback.hidden = false;
      fallback.firstElementChild.type = "submit";
    }
  };

  form.addEventListener("change", event => {
    if (!event.target.matches("select, [name=remplacer]")) return;
    clearTimeout(timer);
    request?.abort();
    timer = setTimeout(refresh, 200);
  });
}
