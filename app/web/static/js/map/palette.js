// The map's colours. Each ramp darkens as it goes, so that its order is plain without colour vision; the two sides of a
// change are blue and orange, which no common colour blindness confuses.

export const NEUTRAL = "#d0d5dc";
export const PLAIN = "#8796aa";
export const STRONG = "#17263c";
export const ALARM = "#c2385f";
export const HEAT = ["#9dbfe0", "#eda145", "#e46f3a", "#bd3159", "#571a6b"];
export const BLUES = ["#86b4e3", "#4a8bd2", "#1f5cb0", "#0f3272"];
export const ORANGES = ["#f2ad68", "#e07b2a", "#b54a0c", "#732703"];
