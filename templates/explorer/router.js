// The address after "#" names the view, so a link can be mailed and Back works.

const main = document.querySelector("main");
const hasUnits = review.events.columns.some((column) => column.key === "unit");
// Each entry of the menu, with the views that belong under it.
const MENU = [
  ["overview", [""]],
  ["types", ["types", "type"]],
  groupsByName().size > 0 && ["groups", ["groups", "group"]],
  hasUnits && ["units", ["units", "unit"]],
  ["rows", ["rows", "serial"]],
  ["details", ["details", "part"]],
].filter(Boolean);

let undoers = [];

function show() {
  const [, view = "", query] = /^#\/([a-z]*)(?:\?(.*))?$/s.exec(location.hash) ?? [];
  const { title, blocks } = (Object.hasOwn(VIEWS, view) ? VIEWS[view] : notFound)(Object.fromEntries(new URLSearchParams(query)));
  const focused = document.activeElement.id;
  undoers.forEach((undo) => undo());

  // Tables and charts measure their room, so they are set up once they are in the page.
  const waiting = [];
  const stage = { tables: 0, onceShown: (setUp) => waiting.push(setUp) };
  const heading = element("h1", { tabindex: -1 }, title);
  main.replaceChildren(heading, ...blockNodes(blocks, stage));
  undoers = waiting.map((setUp) => setUp());

  const links = MENU.map(([name, views]) => element("a", { href: address(views[0]), "aria-current": views.includes(view) && "page" }, words[name]));
  document.querySelector("nav").replaceChildren(...links);
  document.title = view === "" ? title : `${title} · ${review.title}`;
  (document.getElementById(focused) ?? heading).focus({ preventScroll: true });
  scrollTo(0, history.state?.scrolled ?? 0);
}

history.scrollRestoration = "manual";
addEventListener("click", () => history.replaceState({ ...history.state, scrolled: scrollY }, ""), true);
addEventListener("hashchange", show);
show();
