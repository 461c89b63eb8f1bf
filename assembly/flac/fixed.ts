/** The fixed predictors of orders 0 to 4 as four coefficients each, RFC 9639 §9.2.5. */
export const FIXED_COEFFICIENTS = memory.data<i32>([
  0, 0, 0, 0, 1, 0, 0, 0, 2, -1, 0, 0, 3, -3, 1, 0, 4, -6, 4, -1,
]);

/** Subframe types, §9.2.1. A predictor's order is added to the last two. */
export const CONSTANT = 0;
export const VERBATIM = 1;
export const FIXED = 8;
export const LINEAR = 31;
