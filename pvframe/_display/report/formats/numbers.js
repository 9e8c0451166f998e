"use strict";
// Numbers as pvframe/_text.py spells them. A browser test holds the two together.

const MOST_DECIMALS = 14;
const MOST_NINES = 3;

// toFixed rounds an exact tie up, where Python rounds it to even.
function fixed(value, places) {
  const long = value.toFixed(places + 40);
  const isTie = /50{39}$/.test(long);
  const cut = long.slice(0, -40).replace(/\.$/, "");
  return isTie && Number(cut.slice(-1)) % 2 === 0 ? cut : value.toFixed(places);
}

function decimalsToShow(room) {
  if (!(room > 0 && Number.isFinite(room))) return 0;
  return Math.floor(Math.log10(0.5) - Math.log10(room) + 1e-9) + 1;
}

// For an estimate and its limits, as percentages.
function decimals(shown) {
  const [, lower, upper] = shown;
  if (!(shown.some((one) => one < 0.1 || one > 99.9) || upper - lower < 0.1)) return 1;
  const needed = shown.map(decimalsToShow);
  const nines = shown.map((one) => decimalsToShow(100 - one));
  const least = Math.max(needed[0], 1);
  let places = Math.max(
    least,
    ...needed.filter((one) => one <= least + 1),
    ...nines.map((one) => (one <= MOST_NINES ? one : 2)),
  );
  if (lower < upper && nines[1] <= MOST_NINES) {
    while (places < MOST_DECIMALS && fixed(lower, places) === fixed(upper, places)) places += 1;
  }
  return Math.min(places, MOST_DECIMALS);
}

function spelled(value, places, isPercent) {
  const text = fixed(value, places);
  if (Number(text) === 0 && value > 0) return `<${(10 ** -places).toFixed(places)}`;
  if (isPercent && Number(text) === 100 && value < 100) {
    return `>${(100 - 10 ** -places).toFixed(places)}`;
  }
  return text;
}

function intervalText(values, isPercent) {
  const shown = values.map((one) => (isPercent ? 100 * one : one));
  const places = isPercent ? decimals(shown) : 0;
  const [estimate, lower, upper] = shown.map((one) => spelled(one, places, isPercent));
  const hasLimits = !Number.isNaN(shown[1] + shown[2]);
  if (Number.isNaN(shown[0]) && !hasLimits) return "–";
  const head = Number.isNaN(shown[0]) ? "undefined" : estimate + (isPercent ? "%" : "");
  const dash = lower[0] === ">" || upper[0] === ">" ? " to " : "–";
  return `${head} (${hasLimits ? lower + dash + upper : "no limits"})`;
}

function rangeText([lower, upper]) {
  if (Number.isNaN(lower + upper)) return "–";
  const places = decimals([100 * ((lower + upper) / 2), 100 * lower, 100 * upper]);
  const texts = [lower, upper].map((one) => `${spelled(100 * one, places, true)}%`);
  return texts.join(texts[1][0] === ">" ? " to " : "–");
}

function percentText(proportion) {
  const options = { maximumSignificantDigits: 10, useGrouping: false };
  return `${(100 * proportion).toLocaleString("en-US", options)}%`;
}
