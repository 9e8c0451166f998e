"use strict";
// Numbers are formatted as in pvframe/_core/text.py and report/numbers.py. A browser test checks
// that they agree.

const MAX_DECIMALS = 14;
const MAX_NINES = 3;

// toFixed rounds an exact tie up, where Python rounds it to even.
function fixed(value, places) {
  const long = value.toFixed(places + 40);
  const isTie = /50{39}$/.test(long);
  const cut = long.slice(0, -40).replace(/\.$/, "");
  return isTie && Number(cut.slice(-1)) % 2 === 0 ? cut : value.toFixed(places);
}

function decimalsToShow(distance) {
  if (!(distance > 0 && Number.isFinite(distance))) return 0;
  return Math.floor(Math.log10(0.5) - Math.log10(distance) + 1e-9) + 1;
}

// For an estimate and its limits, as percentages.
function decimals(scaled) {
  const [, lower, upper] = scaled;
  if (!(scaled.some((x) => x < 0.1 || x > 99.9) || upper - lower < 0.1)) return 1;
  const needed = scaled.map(decimalsToShow);
  const nines = scaled.map((x) => decimalsToShow(100 - x));
  const least = Math.max(needed[0], 1);
  let places = Math.max(
    least,
    ...needed.filter((x) => x <= least + 1),
    ...nines.map((x) => (x <= MAX_NINES ? x : 2)),
  );
  if (lower < upper && nines[1] <= MAX_NINES) {
    while (places < MAX_DECIMALS && fixed(lower, places) === fixed(upper, places)) places += 1;
  }
  return Math.min(places, MAX_DECIMALS);
}

function numberText(value, places, isPercent) {
  const text = fixed(value, places);
  if (Number(text) === 0 && value > 0) return `<${(10 ** -places).toFixed(places)}`;
  if (isPercent && Number(text) === 100 && value < 100) {
    return `>${(100 - 10 ** -places).toFixed(places)}`;
  }
  return text;
}

function sharedDecimals(rows) {
  const isWide = ([estimate, lower, upper]) => upper - lower >= 1 && estimate >= 0.1 && estimate <= 99.9;
  const fewest = Math.min(...rows.map(decimals));
  return Math.max(fewest, ...rows.filter((row) => !isWide(row)).map(decimals));
}

const TO = "\u00a0to\u00a0";

// Each row of a column is an estimate and its limits. All the rows get the same decimals.
function intervalTexts(column, isPercent) {
  const rows = column.map((values) => values.map((x) => (isPercent ? 100 * x : x)));
  const places = isPercent ? sharedDecimals(rows) : 0;
  return rows.map((row) => {
    const texts = row.map((x) => numberText(x, places, isPercent));
    const [estimate, lower, upper] = isPercent ? texts : texts.map(withCommas);
    const hasLimits = !Number.isNaN(row[1] + row[2]);
    if (Number.isNaN(row[0]) && !hasLimits) return "–";
    const head = Number.isNaN(row[0]) ? "undefined" : estimate + (isPercent ? "%" : "");
    const dash = lower[0] === ">" || upper[0] === ">" ? TO : "–";
    return `${head} (${hasLimits ? lower + dash + upper : "no limits"})`;
  });
}

function rangeTexts(column) {
  const withMiddle = ([lower, upper]) => [100 * ((lower + upper) / 2), 100 * lower, 100 * upper];
  const places = sharedDecimals(column.map(withMiddle));
  return column.map((limits) => {
    if (Number.isNaN(limits[0] + limits[1])) return "–";
    const texts = limits.map((x) => `${numberText(100 * x, places, true)}%`);
    return texts.join(texts[1][0] === ">" ? TO : "–");
  });
}

function withCommas(text) {
  return text.replace(/\B(?=(\d{3})+$)/g, ",");
}

function inProse(text, label) {
  const match = /^(.*?)(%?) \((.*?)(?:–|\sto\s)(.*)\)$/.exec(text);
  if (!match) return text === "–" ? text : text.replace("–", TO);
  const [, estimate, unit, lower, upper] = match;
  const limits = `${label} ${lower}${unit} to ${upper}${unit}`.replaceAll(" ", "\u00a0");
  return `${estimate}${unit} (${limits})`;
}

function percentText(proportion) {
  const options = { maximumSignificantDigits: 10, useGrouping: false };
  return `${(100 * proportion).toLocaleString("en-US", options)}%`;
}
