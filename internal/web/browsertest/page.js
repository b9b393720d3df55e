// What the tests ask of a page. Only setDate changes it.
{
  plain: text => text.replace(/\s+/g, " ").trim(),

  text(selector) {
    return this.plain(document.querySelector(selector).innerText);
  },

  aim(selector, wanted) {
    const nameOf = control => this.plain(control.ariaLabel ?? (control.labels?.[0] ?? control).textContent);
    const shown = [...document.querySelectorAll(selector)].filter(control => control.checkVisibility());
    // The page's own content comes before the menu.
    shown.sort((a, b) => !a.closest("main") - !b.closest("main"));
    wanted = this.plain(wanted);
    window.aimedAt = shown.find(control => nameOf(control) === wanted) ?? shown.find(control => nameOf(control).startsWith(wanted));
    return Boolean(window.aimedAt);
  },

  bearing() {
    const focused = document.activeElement, aimed = window.aimedAt;
    if (focused === aimed) return "here";
    return aimed.type === "radio" && focused.name === aimed.name && focused.form === aimed.form ? "group" : "away";
  },

  // The order of a date's digits follows the browser's language.
  setDate(value) {
    if (window.aimedAt.type !== "date") return false;
    window.aimedAt.value = value;
    return true;
  },

  position(option) {
    return [...window.aimedAt.options].findIndex(each => this.plain(each.text).startsWith(this.plain(option)));
  },

  async violations() {
    const found = await axe.run({resultTypes: ["violations"]});
    return found.violations.map(v => `${v.impact} ${v.id}: ${v.help}: ${v.nodes[0].html.slice(0, 200)}`);
  },

  firstShown(selector) {
    return [...document.querySelectorAll(selector)].find(element => element.checkVisibility())?.outerHTML.slice(0, 200) ?? "";
  },

  overflow() {
    const width = document.documentElement.clientWidth;
    if (document.documentElement.scrollWidth <= width) return "";
    const wide = [...document.querySelectorAll("body *")].filter(element => element.getBoundingClientRect().right > width);
    return (wide.at(-1) ?? document.body).outerHTML.slice(0, 200);
  },
}
