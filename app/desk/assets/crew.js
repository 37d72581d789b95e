// Keeps a front's orders up to date. With no signal, the page goes on showing the last that it got.
async function renew() {
  if (document.hidden) return;
  const answer = await fetch(location.href).catch(() => null);
  const page = answer?.ok && new DOMParser().parseFromString(await answer.text(), "text/html");
  if (answer?.redirected) return location.reload();
  if (page) document.querySelector("main").replaceWith(page.querySelector("main"));
  Object.assign(document.getElementById("toast"), { hidden: Boolean(page), textContent: document.body.dataset.offline });
}
setInterval(renew, 60000);
document.addEventListener("visibilitychange", renew);
