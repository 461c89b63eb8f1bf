/** Kaiser's window at `x`, from -1 to 1, unscaled: the Bessel function I0 of beta sqrt(1 - x^2). */
export function kaiser(x: f64, beta: f64): f64 {
  const quarterSquare = (beta * beta * (1 - x * x)) / 4;
  let sum: f64 = 1;
  for (let n: f64 = 26; n > 0; n--) sum = 1 + sum * (quarterSquare / (n * n));
  return sum;
}
