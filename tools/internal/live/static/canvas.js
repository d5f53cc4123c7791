export const INK = '#24292f';
export const GREY = '#8c959f';
export const RED = '#cf222e';

// clear returns a canvas's context, blank, sharp on any screen, and measured in CSS pixels.
export function clear(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, ratio = window.devicePixelRatio;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext('2d');
  pen.scale(ratio, ratio);
  return { pen, width, height };
}

// segments strokes lines, each given as [x0, y0, x1, y1].
export function segments(pen, color, width, lines) {
  pen.beginPath();
  for (const [x0, y0, x1, y1] of lines) {
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
  }
  Object.assign(pen, { strokeStyle: color, lineWidth: width }).stroke();
}

export function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}
