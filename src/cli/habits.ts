import type { Command } from "commander";
import { variableListAdvice } from "../data/formula/habits.js";
import { PanelmixError } from "../numeric/errors.js";

const BY_VCE =
  "For vce(robust) use --se robust, for vce(cluster g) --cluster g, and for vce(bootstrap) --se bootstrap.";

/** The options of Stata and of R's packages, and what does the same here. */
const FLAGS = new Map(
  Object.entries({
    fe: "For fixed effects use the command fixed: panelmix fixed DATA FORMULA.",
    re: "For random effects use fit with --latent normal.",
    mle: "For random effects use fit with --latent normal.",
    pa: "For a population-averaged model use the command gee.",
    robust: "Use --se robust.",
    r: "Use --se robust.",
    vce: BY_VCE,
    bootstrap: "Use --se bootstrap.",
    reps: "Use --replicates.",
    if: "Use --where.",
    subset: "Use --where.",
    i: "Use --id.",
    t: "Use --time.",
    pw: "Use --weights with --weight-type sampling.",
    pweight: "Use --weights with --weight-type sampling.",
    fw: "Use --weights with --weight-type frequency.",
    fweight: "Use --weights with --weight-type frequency.",
    offset: "Add offset(x) to the formula.",
    exposure: "Add offset(log(x)) to the formula.",
    noconstant: "Add - 1 to the formula.",
    nocons: "Add - 1 to the formula.",
    corr: "Use gee with --correlation.",
    intpoints: "Use --nodes.",
    nclass: "Use --latent mixture with -k.",
    nstates: "Use --latent markov with -k.",
    nrep: "Use --starts.",
    probit: "Use --link probit.",
    ll: "Use --family censored with --lower.",
    ul: "Use --family censored with --upper.",
    or: 'Estimates are on the link\'s scale. For an odds ratio and its error use: test wald FIT "exp(x) = 1".',
  }),
);

/** A flag this short is near many others that mean something else. */
const SHORT_FLAG = /^--?\w{1,4}$/;

/** The hooks by which commander reports a misuse. They are not in its types. */
interface Misuses {
  unknownOption(flag: string): void;
  _excessArguments(args: string[]): void;
}

/** Has a command and those under it answer other programs' habits with their equivalents. */
export function answerHabits(command: Command): void {
  command.commands.forEach(answerHabits);
  const hooks = command as unknown as Misuses;
  const [unknownOption, excessArguments] = [hooks.unknownOption.bind(command), hooks._excessArguments.bind(command)];
  hooks.unknownOption = (flag) => {
    const [name] = flag.replace(/^-+/, "").split(/[=(]/);
    const advice = FLAGS.get(name.toLowerCase());
    if (advice) throw new PanelmixError("unknown-option", `There is no flag ${flag}. ${advice}`);
    command.showSuggestionAfterError(!SHORT_FLAG.test(flag));
    unknownOption(flag);
  };
  hooks._excessArguments = (args) => {
    if (command.registeredArguments[1]?.name() !== "formula" || args.length < 3) return excessArguments(args);
    const words = args.slice(1).join(" ");
    const advice = variableListAdvice(words)?.replace(/^a/, "A") ?? "";
    throw new PanelmixError(
      "bad-argument",
      `The formula came as ${args.length - 1} words. Put it within quotes. ${advice}`.trim(),
    );
  };
}
