// The map's colours, each for a light and a dark ground. A ramp moves steadily away from its ground, so that its order is
// plain without colour vision; the two sides of a change are blue and orange, which no common colour blindness confuses.

const both = (light, dark) => `light-dark(${light}, ${dark})`;
const ramp = (light, dark) => light.map((colour, step) => both(colour, dark[step]));

/** A canvas does not know `light-dark()`. */
export const shade = (colour, dark) => colour.match(/#\w+/g).at(dark ? -1 : 0);

export const GROUND = both("#f5f6f8", "#11171f");
export const PAPER = both("#ffffff", "#18202b");
export const NEUTRAL = both("#d0d5dc", "#343e4b");
export const PLAIN = both("#8796aa", "#6b7a8f");
export const LETTERING = both("#44505e", "#b9c4d2");
export const STRONG = both("#17263c", "#e8edf4");
export const ALARM = both("#c2385f", "#ff7b9c");
export const CAP = both("#00777a", "#4fd6d0");
export const HEAT = ramp(
  ["#9dbfe0", "#eda145", "#e46f3a", "#bd3159", "#571a6b"],
  ["#3f648b", "#b0569b", "#ee6a55", "#fba43c", "#fdf0a0"],
);
export const BLUES = ramp(["#86b4e3", "#4a8bd2", "#1f5cb0", "#0f3272"], ["#2f5f96", "#3f86cf", "#6fb1f2", "#b7dbff"]);
export const ORANGES = ramp(["#f2ad68", "#e07b2a", "#b54a0c", "#732703"], ["#8f5420", "#cc7426", "#f5a04c", "#ffd6a3"]);
