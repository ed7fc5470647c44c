// The scene from above, to scale. It follows the subject vehicle, and the lane runs from left to right.
const NEAREST = 42, FARTHEST = 190; // m across the picture
const POST_SPACING = 20; // m
const ANY_CAR = { length: 4.5, width: 1.8, reference: [-2.25, 0] };

function direction(centre, index) {
  const [a, b] = [centre[Math.max(index - 1, 0)], centre[Math.min(index + 1, centre.length - 1)]];
  return Math.atan2(b[1] - a[1], b[0] - a[0]);
}

function beside(centre, offset) {
  return centre.map(([x, y], index) => {
    const angle = direction(centre, index);
    return [x - offset * Math.sin(angle), y + offset * Math.cos(angle)];
  });
}

function path(points) {
  const made = new Path2D();
  for (const [x, y] of points) made.lineTo(x, y);
  return made;
}

function lane(track) {
  const { centre, lane_width: width } = track;
  const lines = [-width / 2, width / 2].map((offset) => path(beside(centre, offset)));
  return { ...track, middle: path(centre), lines, verge: path(beside(centre, -1.5 * width - 1)) };
}

export class Plan {
  constructor(canvas) {
    this.canvas = canvas;
    this.across = NEAREST;
  }

  draw(layout, vehicles) {
    const { canvas } = this, pen = canvas.getContext("2d"), sv = vehicles.sv;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    const placed = Object.entries(vehicles).filter(([, own]) => own.x != null && own.y != null);
    if (sv?.x == null || sv.y == null) return;
    if (layout !== this.layout) {
      this.layout = layout;
      this.lane = layout?.track?.centre.length > 1 ? lane(layout.track) : null;
    }

    const { angle, behind } = this.aim(sv, placed), scale = width / this.across;
    const view = new DOMMatrix().translate(behind * width, height / 2).scale(scale, -scale)
      .rotate((-angle * 180) / Math.PI).translate(-sv.x, -sv.y);
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize) * devicePixelRatio;
    const label = (text, x, y, colour) => {
      pen.resetTransform();
      Object.assign(pen, { font: `600 ${0.85 * rem}px system-ui, sans-serif`, textAlign: "center", fillStyle: colour });
      pen.fillText(text, x, y);
    };
    if (this.lane) this.road(pen, view, scale);
    for (const [name, x, y] of layout?.signs ?? []) {
      const spot = view.transformPoint({ x, y });
      pen.resetTransform();
      Object.assign(pen, { fillStyle: "white", strokeStyle: "#e02424", lineWidth: 0.2 * rem });
      pen.beginPath();
      pen.arc(spot.x, spot.y, rem, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
      label(name, spot.x, spot.y + 0.3 * rem, "black");
    }
    for (const [name, own] of placed) {
      const { length, width: breadth, reference } = layout?.vehicles[name] ?? ANY_CAR;
      const colour = name === "sv" ? "#5cb8ff" : "#ffa94d";
      pen.setTransform(view);
      pen.translate(own.x, own.y);
      pen.rotate(own.yaw ?? angle);
      pen.translate(-reference[0], -reference[1]); // to the centre of the front bumper
      pen.fillStyle = colour;
      pen.beginPath();
      pen.roundRect(-length, -breadth / 2, length, breadth, breadth / 5);
      pen.fill();
      pen.fillStyle = "#0b0f1490";
      pen.fillRect(-0.4 * length, -0.38 * breadth, 0.14 * length, 0.76 * breadth);
      const spot = view.transformPoint(own);
      label(name, spot.x, spot.y - 2.4 * scale - 0.3 * rem, colour);
    }
    const metres = this.across > 90 ? 20 : 5;
    label(`${metres} m`, width - rem - (metres * scale) / 2, height - 0.9 * rem, "#9aa7b8");
    pen.fillRect(width - rem - metres * scale, height - 0.6 * rem, metres * scale, 0.1 * rem);
  }

  // The direction of the picture, and the share of it that lies behind the subject vehicle.
  aim(sv, placed) {
    let angle = sv.yaw ?? 0;
    if (this.lane) {
      const distances = this.lane.centre.map(([x, y]) => Math.hypot(x - sv.x, y - sv.y));
      angle = direction(this.lane.centre, Math.max(distances.indexOf(Math.min(...distances)), 0));
    }
    const turn = angle - (this.angle ?? angle);
    this.angle = angle - 0.7 * Math.atan2(Math.sin(turn), Math.cos(turn)) || 0;
    const ahead = placed
      .filter(([, own]) => Math.hypot(own.x - sv.x, own.y - sv.y) < FARTHEST)
      .map(([, own]) => (own.x - sv.x) * Math.cos(angle) + (own.y - sv.y) * Math.sin(angle));
    const [back, front] = [Math.max(10, 8 - Math.min(...ahead)), Math.max(NEAREST - 10, 1.1 * Math.max(...ahead) + 8)];
    this.across += 0.3 * (back + front - this.across);
    return { angle: this.angle, behind: back / (back + front) };
  }

  road(pen, view, scale) {
    const { middle, lines, verge, lane_width, line_width } = this.lane;
    const stroke = (line, strokeStyle, lineWidth, dashes = []) => {
      Object.assign(pen, { strokeStyle, lineWidth });
      pen.setLineDash(dashes);
      pen.stroke(line);
    };
    pen.setTransform(view);
    stroke(middle, "#1b232d", 3 * lane_width);
    stroke(middle, "#2a3441", lane_width);
    stroke(verge, "#66758a", 0.8, [0.8, POST_SPACING - 0.8]); // posts, so that motion shows
    for (const line of lines) stroke(line, "#dfe6ee", Math.max(line_width, 1.2 / scale));
  }
}
