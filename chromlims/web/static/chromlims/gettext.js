// The scripts' texts are worded here in the reader's language, from the catalogue that the page carries.

const translations = new Map(Object.entries(JSON.parse(document.getElementById("translations")?.textContent ?? "{}")));

function filled(template, values) {
  return template.replace(/\{(\w+)\}/g, (placeholder, name) => (name in values ? values[name] : placeholder));
}

export function gettext(template, values = {}) {
  return filled(translations.get(template) ?? template, values);
}

export function ngettext(singular, plural, count, values = {}) {
  const { forms, byCount } = translations.get(singular) ?? {};
  const english = count === 1 ? singular : plural;
  return filled(forms ? forms[byCount[count < 200 ? count : 100 + (count % 100)]] : english, { count, ...values });
}
