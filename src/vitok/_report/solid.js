// Draws a Solid of figure.py, pixel by pixel with a depth buffer, so that it needs no graphics card.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

class SolidView {
  constructor(box, solid) {
    this.solid = solid;
    this.canvas = add(box, "canvas", {class: "solid", width: 800, height: 560});
    const [x, y, z] = solid.to_eye, stops = solid.colours.map((colour, k) => [k, colour]);
    [this.azimuth, this.elevation] = [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))];
    this.centre = [0, 1, 2].map(k => extent(solid.corners.map(corner => corner[k]))).map(([low, high]) => (low + high) / 2);
    this.radius = extent(solid.corners.map(corner => Math.hypot(...corner.map((own, k) => own - this.centre[k]))))[1];
    const shares = stops.map(([k, colour]) => [k / (stops.length - 1), colour]);
    this.colours = solid.shades.map(shade => [...blend(shares, shade / (stops.length - 1)), 255]);
    this.canvas.onpointermove = event => {
      if (!event.buttons) return;
      this.azimuth -= event.movementX / 100;
      this.elevation = Math.max(-1.57, Math.min(1.57, this.elevation + event.movementY / 100));
      this.pending ||= requestAnimationFrame(() => this.draw());
    };
  }

  draw() {
    this.pending = 0;
    const {width, height} = this.canvas, pen = this.canvas.getContext("2d"), scale = 0.47 * height / this.radius;
    const [sinA, cosA, sinE, cosE] = [this.azimuth, this.elevation].flatMap(angle => [Math.sin(angle), Math.cos(angle)]);
    const axes = [[-sinA, cosA, 0], [sinE * cosA, sinE * sinA, -cosE], [cosE * cosA, cosE * sinA, sinE]];
    const seen = vector => axes.map(axis => dot(axis, vector));
    const points = this.solid.corners.map(corner => seen(corner.map((own, k) => scale * (own - this.centre[k]))))
      .map(([x, y, depth]) => [x + width / 2, y + height / 2, depth]);
    const picture = pen.createImageData(width, height), depths = new Float32Array(width * height).fill(-Infinity);
    this.solid.faces.forEach((face, k) => fillTriangle(picture, depths, face.map(corner => points[corner]), this.colours[k]));
    pen.putImageData(picture, 0, 0);

    pen.font = "20px system-ui, sans-serif";
    pen.textAlign = "center";
    const arrows = [["x", [1, 0, 0], INK], ["y", [0, 1, 0], INK], ["z", [0, 0, 1], INK], ["Sun", this.solid.to_sun, "#b9871f"]];
    for (const [name, vector, colour] of arrows) {
      const [x, y] = seen(vector);
      pen.strokeStyle = pen.fillStyle = colour;
      pen.lineWidth = 2;
      pen.stroke(new Path2D(`M95 ${height - 130}l${55 * x} ${55 * y}`));
      pen.fillText(name, 95 + 75 * x, height - 124 + 75 * y);
    }
    const metres = roundStep(60 / scale);
    pen.strokeStyle = pen.fillStyle = INK;
    pen.stroke(new Path2D(`M20 ${height - 8}h${metres * scale}`));
    pen.fillText(`${written(metres)} m`, 20 + metres * scale / 2, height - 16);
  }
}

function fillTriangle(picture, depths, [a, b, c], colour) {
  const side = (from, to, x, y) => (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]);
  const area = side(a, b, c[0], c[1]), [left, right] = extent([a[0], b[0], c[0]]), [top, bottom] = extent([a[1], b[1], c[1]]);
  for (let y = Math.ceil(top); area && y <= bottom; y++) {
    for (let x = Math.ceil(left); x <= right; x++) {
      const ofA = side(b, c, x, y) / area, ofB = side(c, a, x, y) / area, ofC = 1 - ofA - ofB;
      const depth = ofA * a[2] + ofB * b[2] + ofC * c[2], pixel = y * picture.width + x;
      if (Math.min(ofA, ofB, ofC) < -1e-6 || depth <= depths[pixel]) continue;
      depths[pixel] = depth;
      picture.data.set(colour, 4 * pixel);
    }
  }
}
