// The selected node: its turning volumes as a diagram and as a list, where a turn can be banned.

import { askForDemand } from "../changes/dialogs.js";
import { addToDraft, dropFromDraft, subjectOf } from "../changes/draft.js";
import { h, svg } from "../dom.js";
import { MISSING, number, titled, volume, withUnit } from "../format.js";
import { bearingOf } from "../map/geometry.js";
import { currentScene } from "../scene.js";
import { button, note, problemCallout, soft } from "../widgets.js";

const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
const STRAIGHT_ON = Math.PI / 5; // the most that a road may bend and still be straight on
const MOST_TURNS = 200;
const [WIDTH, HEIGHT, REACH, LANE, THICKEST] = [300, 200, 66, 11, 15]; // of the diagram, in pixels

const compass = (bearing) => COMPASS.at(Math.round(bearing / (Math.PI / 4)) % 8);

/** `{ link, bearing, turns }` of each link that leads to the node, clockwise; its turns run from left to right. */
function approachesOf({ drawing, selectedNode: node, network, turns }) {
  const { geometry, layout } = drawing;
  const open = (links) => links.filter((link) => link < network.link_count);
  const flows = new Map(turns?.value?.map((row) => [JSON.stringify([row.from_link, row.to_link]), row.flow]));
  const approach = (link) => {
    const bearing = bearingOf(geometry, link, "end");
    const turn = (onto) => {
      const leaving = bearingOf(geometry, onto, "start");
      const back = layout.links.head[onto] === layout.links.tail[link];
      const bend = back ? Infinity : Math.atan2(Math.sin(leaving - bearing), Math.cos(leaving - bearing));
      const ends = { from_link: layout.links.id[link], to_link: layout.links.id[onto] };
      const flow = turns?.value && (flows.get(JSON.stringify(Object.values(ends))) ?? 0);
      return { onto, leaving, bend, ends, flow, penalties: drawing.penaltiesOf(link, onto) };
    };
    return {
      link,
      bearing,
      turns: open(drawing.leaving(node))
        .map(turn)
        .sort((a, b) => a.bend - b.bend),
    };
  };
  return open(drawing.entering(node))
    .map(approach)
    .sort((a, b) => a.bearing - b.bearing);
}

function diagram(approaches) {
  const most = Math.max(...approaches.flatMap(({ turns }) => turns.map(({ flow }) => flow)));
  if (!(most > 0)) return null;
  /** A point `along` the way from the node, and to the right of it. */
  const at = (bearing, along, aside = LANE) => [
    WIDTH / 2 + along * Math.sin(bearing) + aside * Math.cos(bearing),
    HEIGHT / 2 - along * Math.cos(bearing) + aside * Math.sin(bearing),
  ];
  const curves = approaches.flatMap(({ bearing, turns }, rank) =>
    turns
      .filter(({ flow }) => flow > 1e-6 * most)
      .map(({ leaving, flow }) =>
        svg("path", {
          class: `series-${rank % 4}`,
          d: `M${at(bearing, -REACH)}C${at(bearing, -REACH / 4)} ${at(leaving, REACH / 4)} ${at(leaving, REACH)}`,
          "stroke-width": 1 + (THICKEST * flow) / most,
        }),
      ),
  );
  const exits = new Set(
    approaches.flatMap(({ turns }) => turns.filter(({ flow }) => flow > 1e-6 * most).map(({ leaving }) => leaving)),
  );
  const arrow = (bearing) =>
    svg("polygon", {
      points: [at(bearing, REACH + 1, LANE - 7), at(bearing, REACH + 10), at(bearing, REACH + 1, LANE + 7)].join(" "),
    });
  const total = ({ bearing, turns }) => {
    const [[x, y], sum] = [at(bearing, -REACH - 20, LANE + 4), turns.reduce((all, { flow }) => all + flow, 0)];
    return sum > 1e-6 * most && svg("text", { x, y }, volume(sum));
  };
  const picture = {
    class: "junction",
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    role: "img",
    "aria-label": "Diagram of the turning volumes",
  };
  return svg("svg", picture, curves, [...exits].map(arrow), approaches.map(total));
}

export function turningVolumes(scene) {
  const { drawing, selectedNode: node, network, draft, access, units, turns: answer } = scene;
  const { nodes, links } = drawing.layout;
  const demand =
    access.can_write &&
    nodes.zone[node] &&
    button("Change its demand", () => askForDemand(currentScene(), nodes.id[node]));
  if (!nodes.through[node]) return [note("No route passes through this zone, so it has no turns."), demand];
  const approaches = approachesOf(scene);
  if (approaches.length * (approaches[0]?.turns.length ?? 0) > MOST_TURNS)
    return [note("This node has too many turns to list. See the table of turns."), demand];
  const drafted = new Set(draft.edits.map(subjectOf));
  const street = (link, end) => links.name[link] || `node ${nodes.id[links[end][link]]}`;

  const line =
    (from) =>
    ({ onto, bend, ends, flow, penalties }) => {
      const way = bend === Infinity ? "U-turn" : Math.abs(bend) < STRAIGHT_ON ? "Ahead" : bend < 0 ? "Left" : "Right";
      const banned = penalties.every((penalty) => penalty === null);
      const edit = { op: "set_turn", ...ends, banned: !banned };
      const gathered = drafted.has(subjectOf(edit));
      const action = gathered ? "Undo" : banned ? "Allow" : "Ban";
      const act = () =>
        gathered ? dropFromDraft(network.id, [edit]) : addToDraft(network.id, [edit], { focus: false });
      const rule = banned
        ? null
        : penalties.includes(null)
          ? "some classes banned"
          : Math.max(...penalties) > 0 && `+${withUnit(number(Math.max(...penalties)), units.cost)}`;
      const label = `${action}: ${way.toLowerCase()} from ${street(from, "tail")} to ${street(onto, "head")}`;
      return h(
        "li",
        {},
        h("span", { class: "clipped" }, way, " ", soft(street(onto, "head"), rule && ` · ${rule}`)),
        h("span", {}, banned ? "Banned" : flow == null ? MISSING : volume(flow)),
        access.can_write && button(action, act, "small quiet", { "aria-label": label, "data-key": subjectOf(edit) }),
      );
    };
  return [
    h("h3", {}, answer ? titled("Turning volumes", units.flow) : "Turns"),
    answer?.problem && problemCallout("They could not be loaded", answer.problem),
    diagram(approaches),
    approaches.map(({ link, bearing, turns }, rank) =>
      h(
        "div",
        { class: `turns series-${rank % 4}` },
        h("p", {}, h("strong", {}, `From the ${compass(bearing + Math.PI)}`), " ", soft(street(link, "tail"))),
        h("ul", {}, turns.map(line(link))),
      ),
    ),
    demand,
  ];
}
