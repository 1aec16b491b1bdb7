import { boundedExp } from "../exponentials.js";
import { Tails } from "./tails.js";

/** With e = exp(−|x|): log F(x) = min(x, 0) − log(1 + e), whose derivative is F(−x). The upper tail is F(−x). */
export class LogisticTails extends Tails {
  readonly logScale = true;

  below(k: number): void {
    this.tail(k, 1);
  }

  above(k: number): void {
    this.tail(k, -1);
  }

  private tail(k: number, sign: number): void {
    const { limit, value, derivative } = this;
    for (let c = 0; c < k; c++) {
      const x = sign * limit[c];
      const small = boundedExp(-Math.abs(x));
      value[c] = (x < 0 ? x : 0) - Math.log1p(small);
      derivative[c] = (sign * (x < 0 ? 1 : small)) / (1 + small);
    }
  }
}
