import { CholeskyDecomposition, Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { cholesky, congruence, eigen, fromAxes, rowsOf, solveCholesky } from "../../src/numeric/linear.js";
import { LuFactors } from "../../src/numeric/lu.js";

const flat = (matrix: Matrix) => Float64Array.from(matrix.to1DArray());
const near = (matrix: Matrix) => matrix.to1DArray().map((value) => expect.closeTo(value, 9));
const irregular = (rows: number, columns: number) =>
  Matrix.from1DArray(
    rows,
    columns,
    Array.from({ length: rows * columns }, (_, at) => Math.sin(1 + at * at)),
  );

describe.each([1, 2, 7, 30])("with %i rows", (n) => {
  const general = irregular(n, n);
  const positive = general.mmul(general.transpose()).add(Matrix.eye(n));
  const b = irregular(n, 1);

  test("Cholesky's factor and its solutions are ml-matrix's", () => {
    const ridged = Matrix.eye(n).mul(0.5).add(positive);
    const lower = cholesky(flat(positive), n, 0.5)!;
    expect([...lower]).toEqual(near(new CholeskyDecomposition(ridged).lowerTriangularMatrix));
    expect([...solveCholesky(lower, flat(b))]).toEqual(near(solve(ridged, b)));
    expect(cholesky(flat(positive), n, -positive.trace() - 1)).toBeNull();
  });

  test("LU solves a system and its transpose as ml-matrix does", () => {
    const factors = new LuFactors(n);
    factors.matrix.set(flat(general));
    expect(factors.factor()).toBe(true);
    const [x, y] = [flat(b), flat(b)];
    factors.solve(x);
    factors.solveTransposed(y);
    expect([[...x], [...y]]).toEqual([near(solve(general, b)), near(solve(general.transpose(), b))]);
  });

  test("a congruence is two products", () => {
    const r = irregular(3, n);
    const rows = r.to2DArray();
    expect([...congruence(rows, flat(positive))]).toEqual(near(r.mmul(positive).mmul(r.transpose())));
  });

  test("the axes give the inverse, exactly symmetric", () => {
    const inverse = fromAxes(eigen(flat(positive), n), n, (value) => 1 / value);
    expect([...inverse]).toEqual(near(solve(positive, Matrix.eye(n))));
    expect(new Matrix(rowsOf(inverse, n)).isSymmetric()).toBe(true);
  });
});

test("some of the axes give their part alone, and none give zeros", () => {
  const axes = eigen(Float64Array.of(2, 1, 1, 2), 2);
  expect([...fromAxes(axes.slice(1), 2, (value) => value)]).toEqual(near(Matrix.ones(2, 2).mul(1.5)));
  expect([...fromAxes([], 2, (value) => value)]).toEqual([0, 0, 0, 0]);
  expect([...fromAxes(eigen(new Float64Array(0), 0), 0, (value) => value)]).toEqual([]);
});
