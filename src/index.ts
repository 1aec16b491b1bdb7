/**
 * Mixture random-effects and latent Markov models for panel data. Runs in Node and in browsers.
 *
 * @module panelmix
 */
export { describe } from "./data/describe.js";
export { panel } from "./data/panel.js";
export { fromWide } from "./data/wide.js";
export { fitFixed } from "./estimators/fixed/fit.js";
export { testInvariance } from "./estimators/fixed/invariance.js";
export { fitGee } from "./estimators/gee/fit.js";
export { testHausman } from "./estimators/hausman.js";
export { fitSelection } from "./estimators/selection/fit.js";
export { fitThreshold } from "./estimators/threshold/fit.js";
export { decode } from "./inference/decode.js";
export { testDiagonal } from "./inference/diagonal.js";
export { testComponents } from "./inference/components.js";
export { testLr } from "./inference/likelihood-ratio.js";
export { testWald } from "./inference/wald.js";
export { effects } from "./inference/effects.js";
export { pathSummary } from "./inference/path-summary.js";
export { predict } from "./inference/predict.js";
export { simulate } from "./inference/simulate.js";
export { fit } from "./model/fit.js";
export { PanelmixError } from "./numeric/errors.js";
export { report } from "./report/html/report.js";
export { plots } from "./report/plots/plots.js";
export { summary } from "./report/summary.js";
export { table } from "./report/table/table.js";

export type { ColumnDescription } from "./data/describe-column.js";
export type { Description } from "./data/describe.js";
export type { WavePattern } from "./data/describe-waves.js";
export type { Spread, Variation } from "./data/variation.js";
export type { Dropped } from "./data/frame-types.js";
export type { Cell, TableInput } from "./data/input.js";
export type { Panel, PanelOptions } from "./data/panel.js";
export type { Table } from "./data/table.js";
export type { WideOptions } from "./data/wide.js";
export type { ResponseModel } from "./glm/family.js";
export type { DecodedRow, DecodeOptions } from "./inference/decode.js";
export type { DiagonalOptions, DiagonalTest } from "./inference/diagonal.js";
export type { ComponentsOptions, ComponentsTest } from "./inference/components.js";
export type { LikelihoodRatioTest } from "./inference/likelihood-ratio.js";
export type { WaldTest } from "./inference/wald.js";
export type { Effect, Effects, EffectsOptions } from "./inference/effects.js";
export type { PathSummary } from "./inference/path-summary.js";
export type { PredictedResponse, PredictedRow, Prediction, PredictOptions } from "./inference/predict.js";
export type { SimulatedTable, SimulateOptions } from "./inference/simulate.js";
export type { WrittenLatent, WrittenModel } from "./inference/written-model.js";
export type { FitOptions, PerResponse } from "./model/options.js";
export type {
  Certificate,
  ChiSquaredTest,
  Coefficient,
  Fit,
  HeterogeneityTest,
  Interval,
  Latent,
  LatentValues,
  SelectionRow,
  StartResult,
} from "./model/result.js";
export type { Warning } from "./numeric/errors.js";
export type { Progress, RunOptions } from "./numeric/monitor.js";
export type { InvarianceTest } from "./estimators/fixed/invariance.js";
export type { FixedMethod, FixedOptions, InvarianceOptions } from "./estimators/fixed/options.js";
export type { FixedFit } from "./estimators/fixed/result.js";
export type { GeeOptions, WorkingCorrelation } from "./estimators/gee/options.js";
export type { GeeFit } from "./estimators/gee/result.js";
export type { HausmanTest } from "./estimators/hausman.js";
export type { AnyFit } from "./estimators/saved.js";
export type { Dropout, SelectionOptions } from "./estimators/selection/options.js";
export type { OtherEstimate, SelectionFit } from "./estimators/selection/result.js";
export type {
  ImpliedForm,
  ThresholdEquation,
  ThresholdOptions,
  ThresholdStructure,
} from "./estimators/threshold/options.js";
export type { ThresholdEquationFit, ThresholdFit, ThresholdGroupFit } from "./estimators/threshold/result.js";
export type { BaseFit } from "./model/result.js";
export type { ReportOptions } from "./report/html/report.js";
export type { Result } from "./report/summary.js";
export type { TableOptions } from "./report/table/options.js";
export type { TestResult } from "./report/tests.js";
