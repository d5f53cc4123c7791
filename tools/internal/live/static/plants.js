import { clear, segments, GREY, INK, RED } from './canvas.js';

// A balanced pole leans by less than a pixel, so small angles are drawn larger than they are.
const ANGLE_GAIN = 5;
const drawnAngle = angle => Math.atan(ANGLE_GAIN * Math.tan(Math.max(-1.57, Math.min(1.57, angle))));

function drawCartPole(canvas, plant, state) {
  const { pen, width, height } = clear(canvas);
  const rail = height - 8, x = width / 2 + (width / 2 - 14) * state.x[0] / (plant.limit || 1);
  segments(pen, GREY, 1.5, [[1, rail, width - 1, rail], ...[1, width / 2, width - 1].map(at => [at, rail - 4, at, rail + 4])]);
  pen.fillStyle = INK;
  pen.fillRect(x - 13, rail - 11, 26, 10);
  const angle = drawnAngle(state.x[1]), length = height - 22; // a positive angle leans to the left
  segments(pen, state.down ? RED : '#0072b2', 3, [[x, rail - 8, x - length * Math.sin(angle), rail - 8 - length * Math.cos(angle)]]);
  return `${(100 * state.x[0]).toFixed(1)} cm, ${(state.x[1] * 180 / Math.PI).toFixed(2)}°, ${state.u[0].toFixed(2)} V`;
}

// drawStates gives each state its name, its value and a bar, to the scale of the largest value so far.
function drawStates(canvas, plant, state) {
  const { pen, width, height } = clear(canvas), row = height / plant.states.length;
  const values = plant.states.map(({ factor }, i) => factor * state.x[i]);
  plant.largest = Math.max(plant.largest ?? 1e-12, ...values.map(Math.abs));
  segments(pen, state.down ? '#ffb3ad' : '#a6d0e8', Math.min(16, row - 2),
    values.map((x, i) => [width / 2, (i + 0.5) * row, width / 2 * (1 + x / plant.largest), (i + 0.5) * row]));
  segments(pen, GREY, 1, [[width / 2, 0, width / 2, height]]);
  Object.assign(pen, { font: '11px sans-serif', fillStyle: INK, textBaseline: 'middle' });
  plant.states.forEach(({ name, unit }, i) => {
    Object.assign(pen, { textAlign: 'left' }).fillText(name, 0, (i + 0.5) * row, width / 2 - 2);
    Object.assign(pen, { textAlign: 'right' }).fillText(`${values[i].toPrecision(3)} ${unit}`, width, (i + 0.5) * row, width / 2 - 2);
  });
  return 'u = ' + state.u.map(u => u.toPrecision(3)).join(', ');
}

// showPlants returns what draws a frame's plants, each on a card of its own.
export function showPlants(container, plants) {
  const cards = [];
  return frame => frame.plants.forEach((state, i) => {
    if (!cards[i]) {
      cards[i] = container.appendChild(document.createElement('div'));
      cards[i].append(...['b', 'canvas', 'span'].map(tag => document.createElement(tag)));
    }
    const [name, canvas, figures] = cards[i].children, plant = plants[i];
    cards[i].classList.toggle('down', state.down);
    name.textContent = plant.name + (state.down ? ' has failed' : plant.cart_pole ? ` (lean ×${ANGLE_GAIN})` : '');
    figures.textContent = (plant.cart_pole ? drawCartPole : drawStates)(canvas, plant, state);
  });
}
